import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { transformSync } from 'esbuild'

export const PAGES = [
  'README.md',
  ...readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`)
]

export const read = (page) => readFileSync(page, 'utf8')

export const blocksIn = (text) =>
  [...text.matchAll(/^```(.*)\n([\s\S]*?)^```$/gm)].map(([, kind, code]) => ({ kind, code }))

/** Returns the code of the first block of a kind on a page, after the heading if there is one. */
export const blockIn = (page, kind, heading = '') =>
  blocksIn(read(page).slice(read(page).indexOf(heading))).find((block) => block.kind === kind).code

export const toJavaScript = (code) =>
  transformSync(code, {
    loader: 'ts',
    tsconfigRaw: { compilerOptions: { experimentalDecorators: true } }
  }).code

/** Imports the first `ts` block under a heading as a module. */
export function importRecipe(t, page, heading) {
  const file = `${heading.replace(/\W/g, '-')}.mjs`
  const folder = t.testdir({ [file]: toJavaScript(blockIn(page, 'ts', `# ${heading}\n`)) })
  return import(pathToFileURL(join(folder, file)))
}
