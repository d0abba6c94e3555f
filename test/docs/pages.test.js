import { existsSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import openapiTypes, { astToString } from 'openapi-typescript'
import t from 'tap'
import { runNode } from '../helpers/child.js'
import { blockIn, blocksIn, PAGES, read, toJavaScript } from '../helpers/docs.js'
import { documentOf, serveDocumented } from '../helpers/openapi.js'
import { taskRoutes } from '../helpers/recipe-api.js'
import { call, timeless } from '../helpers/server.js'
import { compile } from '../helpers/typescript.js'

const BLOCKS = PAGES.flatMap((page) =>
  blocksIn(read(page)).map((block, index) => ({ ...block, file: `${basename(page)}-${index}.ts` }))
)

t.test('every code block in the docs is TypeScript, data or a command', async (t) => {
  t.strictSame([...new Set(BLOCKS.map(({ kind }) => kind))].sort(), [
    'console',
    'json',
    'sh',
    'text',
    'ts',
    'ts fragment'
  ])
})

/** Runs the first example on a page, and returns the origin that it listens on. */
async function runExample(t, page) {
  const source = blockIn(page, 'ts').replace('port: 3000', "port: 0, host: '127.0.0.1'")
  const folder = t.testdir({ 'app.mjs': toJavaScript(source) })
  return (await runNode(t, join(folder, 'app.mjs'))).trim()
}

/** Returns the types of the README's API and the client recipes' API, as one module. */
async function apiTypes(t) {
  const readme = await (await fetch(`${await runExample(t, 'README.md')}/docs/json`)).json()
  const recipes = documentOf(await serveDocumented(t, { format: 'jur' }, taskRoutes))
  const typesOf = async (document) => astToString(await openapiTypes(document))
  return `declare namespace Readme { ${await typesOf(readme)} }
    declare namespace Recipes { ${await typesOf(recipes)} }
    export interface paths extends Readme.paths, Recipes.paths {}`
}

for (const [kind, context] of [
  ['ts', []],
  ['ts fragment', ['test/helpers/docs-context.d.ts']]
]) {
  t.test(`every "${kind}" block compiles as strict TypeScript`, async (t) => {
    const blocks = BLOCKS.filter((block) => block.kind === kind)
    const folder = t.testdir({
      ...Object.fromEntries(blocks.map(({ file, code }) => [file, `${code}\nexport {}`])),
      'api.d.ts': await apiTypes(t),
      'client.ts': blockIn('docs/client-recipes.md', 'ts')
    })
    const files = [...context, ...blocks.map(({ file }) => join(folder, file))]
    const options = { noEmit: true, experimentalDecorators: true, resolveJsonModule: true }
    t.strictSame(compile(files, options), [])
  })
}

for (const [page, count] of [
  ['README.md', 4],
  ['docs/house-formats.md', 2]
]) {
  t.test(`the example in ${page} gives the output that it shows`, async (t) => {
    const origin = await runExample(t, page)
    const curlCommand =
      /^\$ curl localhost:3000(\S+)(?: -H '(.+): (.+)')?(?: --json '(.+)')?\n(.+)/gm
    const commands = [...blockIn(page, 'console').matchAll(curlCommand)]
    t.equal(commands.length, count)
    for (const [example, path, name, value, json, body] of commands) {
      const [command] = example.split('\n')
      const options = { headers: name && { [name]: value }, json: json && JSON.parse(json) }
      t.equal(timeless((await call(origin, path, options)).text), timeless(body), command)
    }
  })
}

t.test("the README's client example prints the value in its comment", async (t) => {
  const origin = await runExample(t, 'README.md')
  const source = blockIn('README.md', 'ts fragment').replaceAll('http://localhost:3000', origin)
  const folder = t.testdir({ 'client.mjs': toJavaScript(source) })
  t.equal(await runNode(t, join(folder, 'client.mjs')), '30\n')
})

t.test('every relative link in the docs points to an existing file or heading', async (t) => {
  const anchorsIn = (page) =>
    [...read(page).matchAll(/^#+ (.+)/gm)].map(([, heading]) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-')
    )
  for (const page of PAGES) {
    for (const [link, file, anchor] of read(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)) {
      const target = file ? join(dirname(page), file) : page
      t.ok(anchor ? anchorsIn(target).includes(anchor) : existsSync(target), `${page}: ${link}`)
    }
  }
})
