/** Whole in itself, since no other route answers before the sign-in. */
export function signInPage(failed: boolean): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Sign in · wpmirror</title>
<link rel="icon" href="data:,">
<style>
  :root { color-scheme: light dark; font: 16px/1.5 system-ui, sans-serif }
  body { display: grid; place-items: center; min-height: 90vh; margin: 0 }
  form { display: grid; gap: .75rem; width: min(20rem, 90vw) }
  input, button { font: inherit; padding: .5rem .75rem }
</style>
<form method="post" action="/login">
  <h1>wpmirror</h1>
  <label for="token">Token</label>
  <input id="token" name="token" type="password" autocomplete="current-password" required autofocus>
  ${failed ? '<p role="alert">That is not the token.</p>' : ''}
  <button>Sign in</button>
</form>
</html>`;
}
