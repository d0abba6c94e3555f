import { existsSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import openapiTypes, { astToString } from 'openapi-typescript'
import t from 'tap'
import { runNode } from '../helpers/child.js'
import { blockIn, blocksIn, PAGES, read, toJavaScript } from '../helpers/docs.js'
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

const TASKS_PATH = `export interface paths {
  '/tasks': { get: { responses: { 200: { content: { 'application/json': { data: string[] } } } } } }
}`

const readmeTypes = async (t) =>
  astToString(await openapiTypes(new URL('/docs/json', await runExample(t, 'README.md'))))

for (const [kind, context] of [
  ['ts', []],
  ['ts fragment', ['test/helpers/docs-context.d.ts']]
]) {
  t.test(`every "${kind}" block compiles as strict TypeScript`, async (t) => {
    const blocks = BLOCKS.filter((block) => block.kind === kind)
    const folder = t.testdir({
      ...Object.fromEntries(blocks.map(({ file, code }) => [file, `${code}\nexport {}`])),
      'api.d.ts': (await readmeTypes(t)) + TASKS_PATH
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
