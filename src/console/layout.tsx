import type { ComponentChildren, VNode } from "preact";
import type { Caller } from "../client/api-types.ts";
import { SIGNED_OUT } from "./api.ts";
import { BRAND } from "./context.ts";
import { BASE, Link, navigate } from "./router.tsx";

export function Brand(): VNode {
  return (
    <div class="brand">
      {BRAND.logo ? (
        <img src={BRAND.logo} alt="" />
      ) : (
        <span class="brand-mark" aria-hidden="true">
          {[...BRAND.name][0]}
        </span>
      )}
      {BRAND.name}
    </div>
  );
}

interface LayoutProps {
  me: Caller;
  tenantName?: string;
  tabs?: ComponentChildren;
  children: ComponentChildren;
}

export function Layout({ me, tenantName, tabs, children }: LayoutProps): VNode {
  const signOut = (): void => {
    dispatchEvent(new CustomEvent(SIGNED_OUT));
    navigate(`${BASE}/`);
  };
  return (
    <>
      <header class="top">
        <button type="button" class="skip" onClick={() => document.querySelector("h1")?.focus()}>
          Skip to content
        </button>
        <div class="top-row">
          <Brand />
          {me.tenant_id === null && tenantName && (
            <span class="crumb">
              <Link to={`${BASE}/`}>Tenants</Link>
            </span>
          )}
          {tenantName && <span class="crumb clip">{tenantName}</span>}
          <span class="who muted clip">
            {me.actor.label ?? me.actor.email ?? me.actor.id} · {me.role}
          </span>
          <button type="button" class="quiet" onClick={signOut}>
            Sign out
          </button>
        </div>
        {tabs && (
          <nav class="tabs" aria-label="Sections">
            {tabs}
          </nav>
        )}
      </header>
      <main class="page">{children}</main>
    </>
  );
}
