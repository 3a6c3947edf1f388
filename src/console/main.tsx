import { render } from "preact";
import { App } from "./app.tsx";
import { BRAND } from "./context.ts";
import "./styles/index.css";
import { takeTokenFromLink } from "./token.ts";

/** Black or white, whichever stands out more on the operator's colour (WCAG relative luminance). */
function textOn(colour: string): string {
  const [red = 0, green = 0, blue = 0] = [1, 3, 5].map((at) => {
    const channel = Number.parseInt(colour.slice(at, at + 2), 16) / 255;
    return channel <= 0.04045 ? channel / 12.92 : ((channel + 0.055) / 1.055) ** 2.4;
  });
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue > 0.179 ? "#000" : "#fff";
}

document.documentElement.style.setProperty("--accent", BRAND.accent);
document.documentElement.style.setProperty("--on-accent", textOn(BRAND.accent));

takeTokenFromLink();
// Opening a new link in the same tab changes only the fragment, which loads nothing.
addEventListener("hashchange", () => takeTokenFromLink() && location.reload());
render(<App />, document.body.appendChild(document.createElement("div")));
