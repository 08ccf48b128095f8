/** What the modules of the airport's page share. */
import { config as mapConfig } from "../config.js";

/**
 * @typedef {object} Airport
 * @property {string} icao
 * @property {string} name
 * @property {number} latitude
 * @property {number} longitude
 * @property {number} all_clear_minutes
 * @property {boolean} enabled
 * @property {?string} time_zone
 * @property {?string} iata
 * @property {?string} town
 */

/** With `simulation`, the server holds only simulated data, and the page plays them. */
export const config = /** @type {typeof mapConfig & {icao: string, mapUrl: string, simulation: boolean}} */ (mapConfig);

/** Returns an element that the template is known to have. @param {string} id */
export const part = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/** @param {string} id */
export const input = (id) => /** @type {HTMLInputElement} */ (part(id));
