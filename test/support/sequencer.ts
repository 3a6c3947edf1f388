import { BaseSequencer } from "vitest/node";

/** Files that take long, whether by work or by waiting. One that started last would run on alone. */
const LONG = /cli\/(deploy|start|doctor)|model\/|route-access|vendors\/contract|streams\//;

/** Keeps the files for workerd together, so that they share the loaded Worker. */
export class LongFirst extends BaseSequencer {
  async sort(files) {
    const rank = ({ moduleId, project }) => {
      const isLong = LONG.test(moduleId);
      return project.name === "worker" ? (isLong ? 1 : 2) : isLong ? 0 : 3;
    };
    return (await super.sort(files)).toSorted((a, b) => rank(a) - rank(b));
  }
}
