// What this tab's token may do, and who is using it.

import { get } from "./api.js";

export const session = { rights: null, scopes: null, wording: null };

export async function openSession() {
  const access = await get("access");
  Object.assign(session, access, { wording: await (await fetch("signals.json")).json() });
}

export const may = (right) => session.rights.includes(right);

export const analyst = () => localStorage.getItem("analyst") ?? "";
export const keepAnalyst = (name) => localStorage.setItem("analyst", name);
