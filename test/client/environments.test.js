// Runs the same cases wherever front-end code runs. test/browser/ runs them in Chromium.

import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { runInThisContext } from 'node:vm'
import { Window } from 'happy-dom'
import { JSDOM } from 'jsdom'
import { JSDOM as JSDOM25 } from 'jsdom-25'
import t from 'tap'
import { bundleCases, startCaseServer, testCases } from '../helpers/client-suite.js'

const require = createRequire(import.meta.url)
const bundle = await bundleCases()
const origin = await startCaseServer(t)
const url = `${origin}/app/orders?tab=2`

function openJsdom(t, Dom) {
  const { window } = new Dom('', { url, runScripts: 'outside-only' })
  t.teardown(() => window.close())
  return window
}

function testInWindow(t, window, differences) {
  window.eval(bundle)
  return testCases(t, origin, (code) => window.eval(code), differences)
}

t.test('Node', async (t) => {
  t.intercept(globalThis, 'location', { value: new URL(url) })
  await testInWindow(t, { eval: runInThisContext })
})

for (const [name, Dom] of [
  ['jsdom 25', JSDOM25],
  ['the newest jsdom', JSDOM]
]) {
  // Test runners lend Node's fetch to jsdom. Vitest lends `TextDecoder` too, and Jest does not.
  for (const decoder of [TextDecoder, undefined]) {
    t.test(`${name}, with Node's fetch and ${decoder ? 'a' : 'no'} TextDecoder`, async (t) => {
      const window = openJsdom(t, Dom)
      Object.assign(window, { fetch, Headers, Response, TextDecoder: decoder })
      // Node's fetch can upload only Node's own kind of form and file.
      Object.assign(window, { FormData, File })
      await testInWindow(t, window)
    })
  }

  t.test(`${name}, with whatwg-fetch, which has no response.body`, async (t) => {
    const window = openJsdom(t, Dom)
    window.eval(readFileSync(require.resolve('whatwg-fetch'), 'utf8'))
    await testInWindow(t, window, {
      'a download as a stream': 'Rejected: ResultError: This fetch cannot stream a body'
    })
  })
}

t.test('happy-dom', async (t) => {
  const window = new Window({ url })
  t.teardown(() => window.happyDOM.close())
  await testInWindow(t, window)
})
