/** A service worker that keeps the site for a visit with no network. The build fills in KEPT. */

/** @type {{runtime: string, pages: string[], files: string[]}} */
const KEPT = JSON.parse("{}");
const worker = /** @type {any} */ (globalThis);
const NAME = `mrfviz ${worker.registration.scope} `;

worker.addEventListener("install", (/** @type {any} */ event) => {
  worker.skipWaiting();
  event.waitUntil(caches.open(NAME + KEPT.runtime).then((cache) => cache.addAll([...KEPT.pages, ...KEPT.files])));
});

worker.addEventListener("activate", (/** @type {any} */ event) => {
  const outdated = (/** @type {string} */ name) => name.startsWith(NAME) && name !== NAME + KEPT.runtime;
  const tidied = caches.keys().then((names) => Promise.all(names.filter(outdated).map((name) => caches.delete(name))));
  event.waitUntil(tidied.then(() => worker.clients.claim()));
});

// The runtime's folder is named for its contents, so it never changes. A page may have.
worker.addEventListener("fetch", (/** @type {any} */ event) => {
  const kept = () => caches.match(event.request, { ignoreSearch: true });
  const fixed = event.request.url.includes(`/${KEPT.runtime}/`);
  event.respondWith(fixed ? kept().then((found) => found ?? fetch(event.request)) : fetch(event.request).catch(kept));
});
