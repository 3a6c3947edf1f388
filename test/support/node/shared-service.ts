// Starting the service takes seconds, so tests that neither stop nor configure it share this one.
import { cleanUp } from "../../../bench/support/cleanup.ts";
import { spawnService } from "../../../bench/support/service.ts";

export default async function setup(project) {
  const { url, adminToken } = await spawnService();
  project.provide("service", { url, adminToken });
  return cleanUp;
}
