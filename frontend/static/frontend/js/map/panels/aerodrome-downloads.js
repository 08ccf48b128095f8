/** The aerodrome card's files, for a period that the user chooses. */
import { apiUrl } from "../../api.js";
import { section } from "../../cards/parts.js";
import { element } from "../../dom.js";

/** Returns a function that gives the section. That stays the same element, so that a new frame spoils no typing. */
export function createDownloads() {
  const [first, last] = [0, 1].map(() => element("input", { type: "date", min: "1900-01-01", max: "2999-12-31" }));
  const [history, closures, report] = ["History, CSV", "Closures, CSV", "This frame, XML"].map((label) =>
    element("a", { download: "" }, label),
  );
  const period = element(
    "div",
    { className: "card-period" },
    element("label", {}, "First day, UTC", first),
    element("label", {}, "Last day, UTC", last),
  );
  const node = section("Download", period, element("p", { className: "card-downloads" }, history, closures, report));
  let [subject, chosen] = [{ path: "", region: "" }, false];

  function link() {
    const days = [first.value, last.value];
    const [from, to] = days.every(Boolean) ? days.sort() : days;
    const query = { format: "csv", ...(from && { start: `${from}T00:00:00Z` }), ...(to && { end: `${to}T23:59:59Z` }) };
    history.href = apiUrl(subject.path, { region: subject.region, ...query });
    closures.href = apiUrl(`${subject.path}closures/`, query);
  }

  period.addEventListener("input", () => {
    chosen = true;
    link();
  });

  /** @param {string} path The aerodrome's, in the API. @param {string} region @param {string} time The frame's. */
  return (path, region, time) => {
    subject = { path, region };
    const day = time.slice(0, 10);
    if (!chosen && first.value !== day) first.value = last.value = day;
    report.href = apiUrl(path, { region, time, format: "xml" });
    link();
    return node;
  };
}
