import { PassThrough } from 'node:stream'
import { setImmediate as turn } from 'node:timers/promises'
import { Type } from '@sinclair/typebox'
import { streamed } from 'fastify-envelope'
import t from 'tap'
import { MASKED, responds, serve } from '../helpers/server.js'
import { countSources, open, readCut } from '../helpers/sources.js'

const Page = Type.Object({
  total: Type.Integer(),
  rows: Type.Array(Type.Object({ id: Type.Integer() }))
})
const success = (data) => `200 {"status":"success","message":"","data":${data}}`

class PrivateTotal {
  #total = 3
  constructor(rows) {
    this.rows = rows
  }
  get total() {
    return this.#total
  }
}

class PrivateRows {
  total = 3
  #rows
  constructor(rows) {
    this.#rows = rows
  }
  get rows() {
    return this.#rows
  }
}

class Renaming {
  #list
  constructor(list) {
    this.#list = list
  }
  toJSON() {
    return { total: 3, rows: this.#list }
  }
}

t.test('a list is found wherever the serializer would find an array', async (t) => {
  const holders = {
    frozen: (rows) => Object.freeze({ total: 3, rows }),
    'own-getter': (rows) => ({
      total: 3,
      get rows() {
        return rows
      }
    }),
    'private-field-beside': (rows) => new PrivateTotal(rows),
    'class-getter': (rows) => new PrivateRows(rows),
    toJSON: (rows) => new Renaming(rows),
    'plain-toJSON': (rows) => ({ toJSON: () => ({ total: 3, rows }) }),
    proxy: (rows) => new Proxy({ total: 3, rows }, {}),
    'no-prototype': (rows) => Object.assign(Object.create(null), { total: 3, rows })
  }
  const { list, settle } = countSources(t)
  const api = await serve(t, {}, (app) => {
    for (const [route, config] of [['wrapped'], ['skipped', { envelope: false }]]) {
      app.get(
        `/${route}/:name`,
        { ...responds({ 200: Page }), config },
        async ({ params, query }) => {
          const data = holders[params.name](list(3))
          if (query.wait) await turn().then(turn)
          return data
        }
      )
    }
  })
  const data = '{"total":3,"rows":[{"id":0},{"id":1},{"id":2}]}'
  for (const name of Object.keys(holders)) {
    for (const query of ['', '?wait=1']) {
      t.equal((await api(`/wrapped/${name}${query}`)).line, success(data), name + query)
    }
    t.equal((await api(`/skipped/${name}`)).line, `200 ${data}`, `${name}, on a skipped route`)
  }
  await settle()
})

t.test('toJSON may return the list itself', async (t) => {
  const api = await serve(t, {}, (app) =>
    app.get('/', async () => {
      const rows = streamed([1, 2])
      return { toJSON: () => rows }
    })
  )
  t.equal((await api('/')).line, success('[1,2]'))
})

t.test('a getter beside the list may change, but may not depend on the rows', async (t) => {
  let calls = 0
  const api = await serve(t, {}, (app) => {
    app.get('/changing', async () => ({
      rows: streamed([1, 2, 3]),
      get calls() {
        return ++calls
      }
    }))
    app.get('/counting', async () => ({
      rows: streamed([1, 2, 3]),
      get count() {
        return this.rows.length
      }
    }))
  })
  t.equal((await api('/changing')).line, success('{"rows":[1,2,3],"calls":1}'))
  t.match(await readCut(await open(api.origin, '/counting').response), /"rows":\[1$/)
  t.match(api.errorLogs(), [{ err: { code: 'FST_ENVELOPE_BAD_STREAM', message: /by a getter/ } }])
})

t.test(
  "an export, or a list that is not sent yet, runs none of another route's code",
  async (t) => {
    const calls = []
    const watched = () => ({
      id: 1,
      get owner() {
        calls.push('getter')
        throw new Error('secret')
      }
    })
    const traps = Object.fromEntries(
      ['ownKeys', 'getOwnPropertyDescriptor'].map((trap) => [
        trap,
        (...all) => calls.push(trap) && Reflect[trap](...all)
      ])
    )
    const payloads = {
      getter: watched,
      nested: () => ({ id: 1, more: [watched(), new Proxy({}, traps)], bytes: Buffer.from('a') }),
      proxy: () => new Proxy({ id: 1 }, traps)
    }
    const schema = responds({ 200: Type.Object({ id: Type.Integer() }) })
    const unsent = []
    const other = await serve(t, {}, (app) => {
      app.addHook('preHandler', async () => void unsent.push(streamed([])))
      app.get('/returned/:name', schema, async ({ params }) => payloads[params.name]())
      app.get('/success/:name', schema, ({ params }, reply) =>
        reply.success(payloads[params.name]())
      )
      app.get('/callback/:name', schema, ({ params }, reply) => {
        setTimeout(() => reply.send(payloads[params.name]()), 1)
      })
      app.get('/throws', async () => watched())
    })
    const rows = new PassThrough({ objectMode: true })
    rows.write(1)
    const exporter = await serve(t, {}, (app) => app.get('/', async () => streamed(rows)))
    const { response, abort } = open(exporter.origin, '/')
    await response

    for (const way of ['returned', 'success', 'callback']) {
      for (const name of Object.keys(payloads)) {
        t.equal((await other(`/${way}/${name}`)).line, success('{"id":1}'), `${way} ${name}`)
      }
    }
    t.strictSame(calls, [])
    t.equal((await other('/throws')).line, MASKED)
    t.strictSame(calls, ['getter'], 'without a schema, the serializer itself calls the getter once')
    abort()
  }
)

t.test('a skipped route picks the schema of a streamed list by its content type', async (t) => {
  const api = await serve(t, { skip: '/rows' }, (app) => {
    const content = { 'application/json': { schema: Page } }
    app.get('/rows', responds({ 200: { content } }), async () => ({
      total: 1,
      rows: streamed([{ id: 1, password: 'secret' }].values())
    }))
  })
  t.equal((await api('/rows')).line, '200 {"total":1,"rows":[{"id":1}]}')
})
