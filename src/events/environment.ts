import { z } from "zod";

export const DEFAULT_ENVIRONMENT = "production";

export const environmentName = z
  .string()
  .regex(
    /^[A-Za-z0-9][\w.-]{0,62}$/,
    "Must start with a letter or digit, and hold at most 63 letters, digits and _ - .",
  );
