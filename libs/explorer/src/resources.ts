import { createHash } from 'node:crypto';
import { posix } from 'node:path';

export interface Resource {
  type: string;
  body: string;
  etag: string;
}

const ASSET_TYPES = { 'explorer.js': 'text/javascript', 'styles.css': 'text/css', 'icon.svg': 'image/svg+xml' };
type AssetName = keyof typeof ASSET_TYPES;
export const ASSET_NAMES = Object.keys(ASSET_TYPES) as AssetName[];

export const SECURITY_HEADERS = {
  'content-security-policy': [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "img-src 'self'",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
    // With no policy allowed, the browser refuses to turn any string into markup.
    "require-trusted-types-for 'script'",
    "trusted-types 'none'",
  ].join('; '),
  'x-content-type-options': 'nosniff',
  'referrer-policy': 'same-origin',
};

export function assetNamed(name: AssetName): Resource {
  // Required, not read, so that it is loaded on first use and follows an application that is bundled.
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const files = require('#explorer-page') as Record<AssetName, string>;
  return resource(ASSET_TYPES[name], files[name]);
}

/** Its links are relative, so that it works behind a proxy that adds a prefix. */
export function pageAt(path: string, endpoint: string, hasTrailingSlash: boolean): Resource {
  const folder = hasTrailingSlash ? path : posix.dirname(path);
  const linkTo = (target: string): string => {
    const link = `./${posix.join(posix.relative(folder, posix.dirname(target)), posix.basename(target))}`;
    return link.replace(/[&"<>]/g, (character) => `&#${character.charCodeAt(0)};`);
  };
  const asset = (name: AssetName): string => linkTo(posix.join(path, name));
  return resource(
    'text/html',
    `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="robots" content="noindex">
<title>Forrst explorer</title>
<link rel="icon" href="${asset('icon.svg')}">
<link rel="stylesheet" href="${asset('styles.css')}">
<script defer src="${asset('explorer.js')}"></script>
</head>
<body data-endpoint="${linkTo(endpoint)}"><noscript>The explorer needs JavaScript.</noscript></body>
</html>
`,
  );
}

function resource(type: string, body: string): Resource {
  return { type: `${type}; charset=utf-8`, body, etag: `"${createHash('sha256').update(body).digest('base64url')}"` };
}
