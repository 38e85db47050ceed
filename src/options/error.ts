/** A mistake in the options, the flags or the environment. Its message is all that the user needs to see. */
export class OptionsError extends Error {
  override name = "OptionsError";
}
