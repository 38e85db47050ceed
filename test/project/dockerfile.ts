export interface Instruction {
  keyword: string;
  text: string;
}

export interface Stage {
  /** With the defaults of the build arguments filled in. */
  base: string;
  name: string | undefined;
  instructions: Instruction[];
}

/** Reads as much of the Dockerfile syntax as ours uses. */
export function parseDockerfile(source: string): Stage[] {
  const defaults = new Map<string, string>();
  const stages: Stage[] = [];
  for (const [, keyword = "", text = ""] of source.replace(/\\\n\s*/g, "").matchAll(/^([A-Z]+) (.*)$/gm)) {
    const stage = stages.at(-1);
    if (keyword === "FROM") {
      const [base = "", name] = text.split(" AS ");
      stages.push({
        base: base.replace(/\$\{?(\w+)\}?/g, (_, arg) => defaults.get(arg) ?? ""),
        name,
        instructions: [],
      });
    } else if (stage) {
      stage.instructions.push({ keyword, text });
    } else {
      const [arg = "", value = ""] = text.split("=");
      defaults.set(arg, value);
    }
  }
  return stages;
}
