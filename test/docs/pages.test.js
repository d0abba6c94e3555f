import { existsSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import t from 'tap'
import { runNode } from '../helpers/child.js'
import { blockIn, blocksIn, PAGES, read, toJavaScript } from '../helpers/docs.js'
import { call, timeless } from '../helpers/server.js'
import { compile } from '../helpers/typescript.js'

const BLOCKS = PAGES.flatMap((page) =>
  blocksIn(read(page)).map((block, index) => ({ ...block, file: `${basename(page)}-${index}.ts` }))
)

t.test('every block is TypeScript, or else data or a command', async (t) => {
  t.strictSame([...new Set(BLOCKS.map(({ kind }) => kind))].sort(), [
    'console',
    'json',
    'sh',
    'text',
    'ts',
    'ts fragment'
  ])
})

for (const [kind, context] of [
  ['ts', []],
  ['ts fragment', ['test/helpers/docs-context.d.ts']]
]) {
  t.test(`every "${kind}" block compiles as strict TypeScript`, async (t) => {
    const blocks = BLOCKS.filter((block) => block.kind === kind)
    const folder = t.testdir(
      Object.fromEntries(blocks.map(({ file, code }) => [file, `${code}\nexport {}`]))
    )
    const files = [...context, ...blocks.map(({ file }) => join(folder, file))]
    const options = { noEmit: true, experimentalDecorators: true, resolveJsonModule: true }
    t.strictSame(compile(files, options), [])
  })
}

for (const page of ['README.md', 'docs/house-formats.md']) {
  t.test(`the example in ${page} gives the output that it shows`, async (t) => {
    const source = blockIn(page, 'ts').replace('port: 3000', "port: 0, host: '127.0.0.1'")
    const folder = t.testdir({ 'app.mjs': toJavaScript(source) })
    const origin = (await runNode(t, join(folder, 'app.mjs'))).trim()
    const shown = /^\$ curl localhost:3000(\S+)(?: -H '(.+): (.+)')?\n(.+)/gm
    const exchanges = [...blockIn(page, 'console').matchAll(shown)]
    t.equal(exchanges.length, 2)
    for (const [, path, name, value, body] of exchanges) {
      const { text } = await call(origin, path, { headers: name && { [name]: value } })
      t.equal(timeless(text), timeless(body))
    }
  })
}

t.test('every link in the docs leads somewhere', async (t) => {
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
