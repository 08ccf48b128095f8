/** Lists the airports that match what is typed. */
import { explain, get } from "../api.js";
import { element, setText } from "../dom.js";
import { input, part } from "./page.js";

const MOST = 50;
const PAUSE_MS = 200;

const field = input("search-text");
let [latestRequest, timer] = [0, 0];

/** @param {import("./page.js").Airport} airport */
function row({ icao, iata, name, town, enabled }) {
  const about = element("span", { className: "quiet" }, [town, iata, !enabled && "disabled"].filter(Boolean).join(" · "));
  return element("li", {}, element("a", { href: `${icao}/` }, element("b", {}, icao), " ", element("span", {}, name), " ", about));
}

/** @param {number} count @param {string} search */
function summary(count, search) {
  if (count > MOST) return `The first ${MOST} of ${count} airports. Type more to narrow them down.`;
  if (count) return count === 1 ? "1 airport" : `${count} airports`;
  return search ? `No airport on this server matches “${search}”.` : "This server watches no airport yet. Staff can add them in the admin.";
}

async function find() {
  const [request, search] = [++latestRequest, field.value.trim()];
  history.replaceState(null, "", search ? `?${new URLSearchParams({ search })}` : location.pathname);
  const page = await get("aerodromes/", { ...(search && { search }), page_size: MOST }).catch((error) => void explain(error));
  if (request !== latestRequest) return;
  part("airports").replaceChildren(...(page?.results ?? []).map(row));
  setText("found", page ? summary(page.count, search) : "The server did not answer. Search again.");
}

field.value = new URLSearchParams(location.search).get("search") ?? "";
field.addEventListener("input", () => {
  clearTimeout(timer);
  timer = setTimeout(find, PAUSE_MS);
});
part("search").addEventListener("submit", async (event) => {
  event.preventDefault();
  clearTimeout(timer);
  await find();
  const links = part("airports").querySelectorAll("a");
  if (links.length === 1) links[0].click();
});
find();
