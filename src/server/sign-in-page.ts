const STYLE = `
  :root { color-scheme: light dark; font: 16px/1.45 Inter, system-ui, sans-serif }
  * { box-sizing: border-box; margin: 0 }
  body { display: grid; place-items: center; min-height: 100dvh; padding: 16px;
    background: light-dark(#f5f6f9, #0e1117); color: light-dark(#171c28, #e7eaf1) }
  form { display: grid; gap: 10px; width: min(360px, 100%); padding: 28px; border-radius: 12px;
    border: 1px solid light-dark(#e2e5ec, #2a303d); background: light-dark(#fff, #171b24) }
  h1 { display: flex; align-items: center; gap: 10px; margin-bottom: 12px; font-size: 20px; letter-spacing: -.02em }
  label { font-size: 14px; font-weight: 500 }
  p { font-size: 13px; color: light-dark(#5c6578, #9aa4b7) }
  [role=alert] { color: light-dark(#bd2432, #ff8c92) }
  input, button { width: 100%; height: 42px; padding: 0 12px; border-radius: 8px; font: inherit }
  input { border: 1px solid light-dark(#c6ccd8, #414a5c); background: none }
  button { margin-top: 8px; border: 0; background: #3858e9; color: #fff; font-weight: 550; cursor: pointer }
  :focus-visible { outline: 2px solid light-dark(#3050dd, #8ba1ff); outline-offset: 2px }`;

const LOGO = `<svg viewBox="0 0 32 32" width="30" height="30" fill="#fff" aria-hidden="true">
  <rect width="32" height="32" rx="8" fill="#3858e9"/><path d="M14.5 8v16H6z"/><path d="M17.5 8v16H26z" opacity=".6"/>
</svg>`;

/** Whole in itself, since no other route answers before the sign-in. */
export function signInPage(failed: boolean): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Sign in · wpmirror</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
<form method="post" action="/login">
  <h1>${LOGO}wpmirror</h1>
  <label for="token">Token</label>
  <input id="token" name="token" type="password" autocomplete="current-password" aria-describedby="hint"
    aria-invalid="${failed}" required autofocus>
  ${failed ? '<p role="alert">That is not the token.</p>' : ''}
  <p id="hint">This server’s WPMIRROR_TOKEN.</p>
  <button>Sign in</button>
</form>
</html>`;
}
