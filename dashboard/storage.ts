// A browser may be set to refuse storage. The dashboard then only forgets.

type Area = 'localStorage' | 'sessionStorage';

export function recall(area: Area, key: string): string {
  try {
    return window[area].getItem(`wpmirror.${key}`) ?? '';
  } catch {
    return '';
  }
}

export function remember(area: Area, key: string, value: string): void {
  try {
    window[area].setItem(`wpmirror.${key}`, value);
  } catch {}
}
