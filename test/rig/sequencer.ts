import { BaseSequencer, type TestSpecification } from "vitest/node";

/** Small files that take long. On a fresh clone Vitest starts the largest files first, and would end waiting for these. */
const SMALL_BUT_LONG = /\/(handover-crash|discovery|stalls)\.core\.test\.ts$/;

export class LongFirstSequencer extends BaseSequencer {
  override async sort(files: TestSpecification[]): Promise<TestSpecification[]> {
    const group = ({ project }: TestSpecification) => project.config.sequence.groupOrder;
    const rank = ({ moduleId }: TestSpecification) => (SMALL_BUT_LONG.test(moduleId) ? 0 : 1);
    return (await super.sort(files)).sort((a, b) => group(a) - group(b) || rank(a) - rank(b));
  }
}
