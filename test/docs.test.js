import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import t from 'tap'
import { runNode } from './helpers/child.js'
import { call, timeless } from './helpers/server.js'

const read = (page) => readFileSync(page, 'utf8')
const blockIn = (page, language) => read(page).split(`\`\`\`${language}\n`)[1].split('```')[0]

for (const page of ['README.md', 'docs/house-formats.md']) {
  t.test(`the example in ${page} gives the output that it shows`, async (t) => {
    const source = blockIn(page, 'js').replace('port: 3000', "port: 0, host: '127.0.0.1'")
    const origin = (await runNode(t, join(t.testdir({ 'app.mjs': source }), 'app.mjs'))).trim()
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
  const docs = readdirSync('docs').filter((name) => name.endsWith('.md'))
  for (const page of ['README.md', ...docs.map((name) => `docs/${name}`)]) {
    for (const [link, file, anchor] of read(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)) {
      const target = file ? join(dirname(page), file) : page
      t.ok(anchor ? anchorsIn(target).includes(anchor) : existsSync(target), `${page}: ${link}`)
    }
  }
})
