import { expect, it, vi } from "vitest";
import { ByteBudget } from "../../src/lib/byte-budget.ts";

const SHARES = { slow: 60, other: 100, quick: 150, small: 200, smallBytes: 10 };

function take(budget, owner, bytes) {
  const hold = budget.open(owner);
  return hold.resize(bytes) ? hold : hold.release();
}

it("keeps room for small claims and for quick owners, whatever stalled ones hold", () => {
  const budget = new ByteBudget(SHARES);
  take(budget, "healthy", 40).release();
  expect(["a", "b", "c"].map((owner) => Boolean(take(budget, owner, 50)))).toEqual([true, true, false]);
  expect(take(budget, "healthy", 40)).toBeDefined();
  expect([take(budget, "new", 10), take(budget, "new", 10)]).toEqual([expect.anything(), undefined]);
});

it("lets a claim that is larger than the budget go alone, in its turn", async () => {
  const budget = new ByteBudget(SHARES);
  const first = take(budget, "a", 20);
  const large = budget.open("b");
  const reached = large.reach(500, 30_000);
  expect(take(budget, "c", 20)).toBeUndefined();
  first.release();
  expect(await reached).toBe(true);
  expect(await budget.open("c").reach(20, 0)).toBe(false);
  large.release();
  expect(take(budget, "c", 20)).toBeDefined();
});

it("keeps room for a newcomer, however much owners that have stalled want", () => {
  const budget = new ByteBudget(SHARES);
  for (const owner of ["a", "b"]) {
    const hold = take(budget, owner, 50);
    const later = vi.spyOn(Date, "now").mockReturnValue(Date.now() + 10_000);
    hold.release();
    later.mockRestore();
  }
  expect(["a", "b", "new"].map((owner) => Boolean(take(budget, owner, 50)))).toEqual([true, false, true]);
});

it("gives an unknown owner's first claim a larger share than its next", () => {
  const budget = new ByteBudget(SHARES);
  expect(["a", "a", "b"].map((owner) => Boolean(take(budget, owner, 50)))).toEqual([true, false, true]);
});
