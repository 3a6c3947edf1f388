import { options } from "./options.ts";
import { startCheckout, startModelled } from "./rig.ts";

/** Starts a checkout that is to be measured: under the model, if that was asked for. */
export const startSubject: typeof startCheckout = options.model ? startModelled : startCheckout;
