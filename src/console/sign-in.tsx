import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { type ApiError, fieldError, get } from "./api.ts";
import { Brand } from "./layout.tsx";
import { setToken } from "./token.ts";
import { Input } from "./ui/fields.tsx";
import { Form } from "./ui/form.tsx";
import { Notice, PageTitle } from "./ui/states.tsx";

export function SignIn({ refusal, onDone }: { refusal: ApiError | undefined; onDone(): void }): VNode {
  const [token, setText] = useState("");
  const submit = async (): Promise<void> => {
    setToken(token.trim());
    await get("/v1/me").catch((error: Error) => {
      setToken(null);
      throw fieldError("token", error.message);
    });
    onDone();
  };
  return (
    <main class="sign-in">
      <Brand />
      <div class="card">
        <PageTitle title="Sign in" />
        {refusal?.code === "token_expired" ? (
          <Notice tone="warn" title="Your link or key has expired">
            Open the audit log again from the application that sent you here.
          </Notice>
        ) : (
          refusal && (
            <Notice tone="warn" title="You were signed out">
              {refusal.message}.
            </Notice>
          )
        )}
        <Form submit="Sign in" onSubmit={submit}>
          <Input
            path="token"
            label="Key or admin token"
            type="password"
            required
            value={token}
            onChange={setText}
            hint="It is kept in this tab only."
          />
        </Form>
      </div>
    </main>
  );
}
