/** How many aerodromes have each level. A count is also a switch that lists only those. */
import { LEVELS, levelSymbol } from "../../common/levels.js";
import { element } from "../../dom.js";

/** @typedef {import("../../common/levels.js").Level} Level */

/** @param {(level: ?Level) => void} onChoice */
export function createTally(onChoice) {
  const counts = /** @type {Level[]} */ (Object.keys(LEVELS)).map((level) => {
    const number = element("b", {});
    const figure = element("span", {}, levelSymbol(level), number);
    const button = element("button", { type: "button", value: level, ariaPressed: "false" }, figure, " ", LEVELS[level].name);
    button.addEventListener("click", () => {
      const chosen = button.ariaPressed === "false";
      for (const each of buttons) each.ariaPressed = String(chosen && each === button);
      onChoice(chosen ? level : null);
    });
    return { level, number, button };
  });
  /** @type {HTMLButtonElement[]} */
  const buttons = counts.map(({ button }) => button);

  /** @param {import("../levels.js").Aerodrome[]} aerodromes */
  function show(aerodromes) {
    for (const { level, number, button } of counts) {
      const count = aerodromes.filter((each) => each.level === level).length;
      number.textContent = count;
      button.classList.toggle("nought", count === 0);
    }
  }
  return { node: element("div", { className: "board-tally", role: "group", ariaLabel: "Show only" }, ...buttons), show };
}
