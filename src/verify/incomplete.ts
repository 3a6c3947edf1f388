/** How the last line of a broken export starts. The verifier and `auditwire send` look for it. */
export const INCOMPLETE_MARK = "EXPORT INCOMPLETE";
export const INCOMPLETE = `${INCOMPLETE_MARK}: it broke off here. Run it again`;
