import * as z from "zod";
import { numberArgument } from "../../frame/arguments.ts";
import { type Paging, page } from "../../frame/size.ts";

/** More rows than this never fit in an answer. */
const MOST_ROWS = 2000;

export const offsetArgument = () =>
  numberArgument(z.number().int().min(0)).optional().describe("How many to skip, to go on after a cut answer");

/** A page of rows. Only the items that can be on it are made into rows, since there may be a hundred thousand. */
export function pageOfRows<Item>(all: Item[], toRow: (item: Item, index: number) => unknown, paging: Paging) {
  const { offset = 0, goOn } = paging;
  const limit = Math.min(paging.limit ?? MOST_ROWS, MOST_ROWS);
  const rows = all.map((item, index) => (index >= offset && index < offset + limit ? toRow(item, index) : null));
  return page(rows, { offset, limit, goOn });
}
