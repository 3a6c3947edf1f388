const KEY = "auditwire.token";

// Kept in memory too, since a browser may deny storage to an embedded page.
let token: string | null = null;

export function setToken(value: string | null): void {
  token = value;
  try {
    if (value === null) sessionStorage.removeItem(KEY);
    else sessionStorage.setItem(KEY, value);
  } catch {
    // It then lasts until the page is reloaded.
  }
}

export function getToken(): string | null {
  try {
    return token ?? sessionStorage.getItem(KEY);
  } catch {
    return null;
  }
}

/** A link carries its token in the fragment, which no server sees. This takes it out of the address bar too. */
export function takeTokenFromLink(): boolean {
  const given = new URLSearchParams(location.hash.slice(1)).get("token");
  if (!given) return false;
  setToken(given);
  history.replaceState(null, "", location.pathname + location.search);
  return true;
}
