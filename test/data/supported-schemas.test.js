import { Type } from '@sinclair/typebox'
import { defineError, defineFormat, envelope, field } from 'fastify-envelope'
import t from 'tap'
import TypeV1 from 'typebox'
import { responds, serve, throwing, User, watchWarnings } from '../helpers/server.js'

const object = (properties, more) => ({ type: 'object', properties, ...more })
const list = (items) => ({ type: 'array', items })
const nullable = (schema) => ({ anyOf: [schema, { type: 'null' }] })
const id = { type: 'integer' }
const narrow = () => object({ id })
const wide = () => object({ id, salary: id })

/**
 * Sends 600 copies of a row as `items`. Returns the JSON of the first item in the response, and
 * whether the array was sliced.
 */
async function sendLong(t, response, row, { shared = [], rest, ...options } = {}) {
  const items = Array(600).fill(row)
  let isSliced = false
  const slice = (...range) => {
    isSliced = true
    return Array.prototype.slice.apply(items, range)
  }
  Object.defineProperty(items, 'slice', { value: slice })
  const api = await serve(t, { format: 'problem', ...options }, (app) => {
    for (const schema of shared) app.addSchema(schema)
    app.get('/', responds({ 200: response }), async () => ({ ...rest, items }))
  })
  const { json } = await api('/')
  return [JSON.stringify(json.items?.[0]), isSliced]
}

const page = (row, more) => object({ items: list(row) }, more)
const staff = { id: 1, salary: 9 }

t.test('ordinary schemas are sliced', async (t) => {
  const Tree = Type.Recursive((Self) =>
    Type.Object({ id: Type.Integer(), up: Type.Optional(Self) })
  )
  const shared = [
    { $id: 'Row', ...narrow() },
    {
      $id: 'https://example.com/all',
      definitions: { row: narrow(), alias: { $ref: '#/definitions/row' } }
    }
  ]
  const schemas = [
    page(Tree),
    page(
      TypeV1.Cyclic(
        { A: TypeV1.Object({ id: TypeV1.Integer(), up: TypeV1.Optional(TypeV1.Ref('A')) }) },
        'A'
      )
    ),
    page(Type.Intersect([Type.Object({ id: Type.Integer() }), Type.Object({})])),
    page({ $ref: 'Row#', description: 'A row', 'x-note': 1 }),
    object({ items: list({ $ref: 'Row' }), first: { $id: 'Row', ...narrow() } }),
    page({ $ref: 'https://example.com/all#/definitions/alias' }),
    page({ $ref: 'Row' }, { $id: 'Page', description: 'With an id' }),
    page({ $ref: '#/$defs/row' }, { $defs: { row: narrow() } }),
    {
      content: {
        'application/vnd.admin+json': { schema: page(wide()) },
        '*/*': { schema: page(narrow()) }
      }
    }
  ]
  for (const schema of schemas) {
    t.strictSame(
      await sendLong(t, schema, staff, { shared }),
      ['{"id":1}', true],
      JSON.stringify(schema)
    )
  }
})

t.test('a schema with an unsupported keyword or reference is not sliced', async (t) => {
  const local = { $ref: '#/definitions/row' }
  const shared = [
    {
      $id: 'a',
      definitions: { row: { $id: '#row', ...narrow() }, shadow: { $id: 'Twice', ...narrow() } }
    },
    { $id: 'b', definitions: { row: { $id: '#row', ...wide() } } },
    { $id: 'Twice', ...wide() },
    { $id: 'Local', definitions: { row: narrow() }, properties: { a: local } },
    { $id: 'https://example.com/a', ...narrow(), properties: { id, b: { $ref: 'Local' } } }
  ]
  const schemas = [
    object({ first: { $ref: 'b#row' }, items: list({ $ref: 'a#row' }) }),
    page({ $ref: 'a#/definitions/row' }),
    page({ $ref: 'Twice' }),
    page({ $ref: 'https://example.com/a' }),
    object(
      { items: { $id: 'Inner', ...list(local), definitions: { row: wide() } } },
      { definitions: { row: narrow() } }
    ),
    page({ $ref: '#/definitions/a%20b' }, { definitions: { 'a%20b': narrow(), 'a b': wide() } }),
    object(
      { items: list(narrow()), free: { $ref: '#/definitions/free' } },
      { definitions: { free: true } }
    ),
    object({ items: list(narrow()), free: { $ref: '' } }),
    page({ ...narrow(), dependencies: { id: ['id'] } }),
    page({ ...narrow(), custom: true })
  ]
  for (const fastUnions of [false, true]) {
    for (const schema of schemas) {
      const result = await sendLong(t, structuredClone(schema), staff, { shared, fastUnions })
      t.strictSame(
        result,
        ['{"id":1}', false],
        `fastUnions ${fastUnions}: ${JSON.stringify(schema)}`
      )
    }
  }
})

t.test(
  'an array next to a lot of other data, or next to data that changes, is sent correctly',
  async (t) => {
    const schema = object(
      { note: { type: 'string' }, items: list(narrow()) },
      { required: ['note'] }
    )
    t.strictSame(await sendLong(t, schema, staff, { rest: { note: 'a'.repeat(3000) } }), [
      '{"id":1}',
      false
    ])
    let count = 0
    const note = { toString: () => `${count++}` }
    t.strictSame(await sendLong(t, schema, staff, { rest: { note } }), ['{"id":1}', true])
  }
)

t.test('a JSON copy of an envelope schema filters the data as plain Fastify does', async (t) => {
  const inner = {
    $id: 'Inner',
    ...list({ $ref: '#/definitions/row' }),
    definitions: { row: wide() }
  }
  const data = object(
    { items: inner, free: { $ref: '#/definitions/free' } },
    { definitions: { row: narrow(), free: true } }
  )
  t.doesNotThrow(() => envelope({ $ref: '#/definitions/100%' }), 'a reference with no target')
  const [first] = await sendLong(t, JSON.parse(JSON.stringify(envelope(data))), staff)
  t.equal(first, '{"id":1}')
})

t.test('fastUnions keeps a union that is not safe to simplify', async (t) => {
  const cases = [
    [{ const: '***' }, 'secret', '200 {"v":"***"}'],
    [{ enum: ['a'] }, null, '200 {"v":null}'],
    [nullable({ const: '***' }), 'secret', 500],
    [nullable({ type: 'string', const: '***' }), 'secret', 500],
    [nullable({ enum: ['a'] }), { a: 'secret' }, 500],
    [nullable(object({ a: { enum: ['a'] } })), { a: { b: 'secret' } }, 500],
    [nullable(object({ a: false })), { a: 'secret' }, 500],
    [nullable(object({ a: Type.Literal('public') })), { a: 'private' }, 500],
    [nullable(list(false)), ['secret'], 500],
    [nullable(object({ a: { type: 'string', not: {} } })), { a: 'secret' }, 500],
    [
      { $ref: 'Category' },
      { note: null, up: { note: 'a' } },
      '200 {"v":{"note":null,"up":{"note":"a"}}}'
    ]
  ]
  const api = await serve(t, { format: 'problem', fastUnions: true }, (app) => {
    const up = { description: 'Above', allOf: [{ $ref: 'Category' }] }
    app.addSchema({ $id: 'Category', ...object({ note: nullable({ type: 'string' }), up }) })
    for (const [index, [v, data]] of cases.entries()) {
      app.get(`/${index}`, responds({ 200: object({ v, other: nullable(id) }) }), async () => ({
        v: data
      }))
    }
  })
  for (const [index, [schema, , expected]] of cases.entries()) {
    const { status, line } = await api(`/${index}`)
    t.equal(status === 200 ? line : status, expected, JSON.stringify(schema))
  }
})

t.test('if the simplified schema does not compile, the original is used', async (t) => {
  const api = await serve(t, { format: 'problem', fastUnions: true }, (app) => {
    const up = { description: 'Above', allOf: [{ $ref: 'Category' }] }
    app.addSchema({ $id: 'Category', ...object({ note: nullable({ type: 'string' }), up }) })
    app.get('/', responds({ 200: { $ref: 'Category' } }), async () => ({
      note: null,
      up: { note: 'a' }
    }))
  })
  t.equal((await api('/')).line, '200 {"note":null,"up":{"note":"a"}}')
})

t.test("a failure's data is serialized with the same options as a success's data", async (t) => {
  const text = { type: 'string' }
  const who = {
    anyOf: [object({ id: { ...text, format: 'staff' }, phone: text }), object({ id: text })]
  }
  const data = object({ seconds: id, who, user: { $ref: 'User' } })
  const Busy = defineError({ status: 429, code: 'BUSY', message: 'Busy', data })
  const Named = { ...User, $id: 'User' }
  const content = {
    'application/vnd.admin+json': { schema: wide() },
    'application/json': { schema: narrow() }
  }
  const api = await serve(
    t,
    { format: 'jsend' },
    (app) => {
      app.addSchema(Named)
      // Fastify's compiler forgets a shared schema after a route has used it inline.
      app.get('/user', responds({ 200: Named }), async () => null)
      const busyData = {
        seconds: 0.4,
        who: { id: 'guest', phone: 'secret' },
        user: { id: 1, name: 'A', x: 1 }
      }
      app.get('/busy', throwing(new Busy({ data: busyData })))
      app.get(
        '/map',
        responds({ 400: { content } }),
        (_, reply) => void reply.fail('No', { data: staff })
      )
    },
    { serializerOpts: { rounding: 'ceil', ajv: { formats: { staff: /^staff-/ } } } }
  )
  t.equal(
    (await api('/busy')).text,
    '{"status":"fail","data":{"seconds":1,"who":{"id":"guest"},"user":{"id":1,"name":"A"}}}'
  )
  t.equal((await api('/map')).text, '{"status":"fail","data":{"id":1}}')
})

t.test("a content map's entry for the format's content type filters the response", async (t) => {
  const successType = 'application/vnd.custom+json'
  const failure = { data: field.data }
  const customFormat = defineFormat({
    name: 'custom',
    success: field.data,
    fail: failure,
    error: failure,
    successType,
    failureType: 'application/problem+json'
  })
  const contentFor = (type) => ({ content: { [type]: { schema: narrow() } } })
  const response = { 200: contentFor(successType), 409: contentFor('application/problem+json') }
  const api = await serve(t, { format: customFormat }, (app) =>
    app.get(
      '/:status',
      responds(response),
      ({ params }, reply) => void reply.code(params.status).send(staff)
    )
  )
  t.equal((await api('/200')).text, '{"id":1}')
  t.equal((await api('/409')).text, '{"data":{"id":1}}')
})

const format = defineFormat({
  name: 'flat',
  success: { ok: true, '...': field.data },
  fail: { ok: false },
  error: { ok: false }
})

t.test('a format that spreads the data writes no key twice, even after a later hook', async (t) => {
  watchWarnings(t)
  const response = { 200: narrow(), 207: { type: 'object', additionalProperties: true } }
  const hooks = [(reply) => reply.code(207), (reply) => reply.serializer(JSON.stringify)]
  const api = await serve(t, { format }, (app) => {
    for (const [index, hook] of hooks.entries()) {
      const preSerialization = async (_, reply) => void hook(reply)
      app.get(`/${index}`, { ...responds(response), preSerialization }, async () => ({
        id: 1,
        ok: false
      }))
    }
    app.get('/escapes', async () => ({ ok: false, text: '\\"'.repeat(5e6) }))
  })
  for (const index of hooks.keys()) {
    t.equal((await api(`/${index}`)).text, '{"ok":true,"id":1}', `${hooks[index]}`)
  }
  t.ok((await api('/escapes')).text === `{"ok":true,"text":"${'\\\\\\"'.repeat(5e6)}"}`)
})

t.test('a data key that the envelope also has is dropped, with one warning', async (t) => {
  const warnings = watchWarnings(t, true)
  const okSchemas = [
    { type: 'boolean' },
    Type.Union([Type.Literal('a'), Type.Literal('b')]),
    { enum: [1] }
  ]
  const payloads = [{ id: 1 }, { toJSON: () => ({ id: 1 }) }, null]
  const api = await serve(t, { format }, (app) => {
    for (const [index, ok] of okSchemas.entries()) {
      const schema = object({ ok, id }, { required: ['ok'] })
      app.get(
        `/${index}/:at`,
        responds({ 200: schema }),
        (request, reply) => void reply.send(payloads[request.params.at])
      )
    }
  })
  for (const index of okSchemas.keys()) {
    for (const at of [0, 1]) {
      t.equal(
        (await api(`/${index}/${at}`)).text,
        '{"ok":true,"id":1}',
        `schema ${JSON.stringify(okSchemas[index])}, payload ${at}`
      )
    }
  }
  t.equal((await api('/0/2')).text, '{"ok":true}')
  t.equal(warnings.length, okSchemas.length)
  t.equal(
    warnings[0],
    "FST_ENVELOPE_LOST_KEY: GET /0/:at has data with the key 'ok', which is not sent: the format spreads the data beside a key of that name"
  )
})

t.test('inside a schema whose $id is a URL, only a $ref to a URL is supported', async (t) => {
  const sendWithRef = async (name) => {
    const shared = [
      { $id: name, ...narrow() },
      { $id: 'https://example.com/row', ...object({ id, up: { $ref: name } }) }
    ]
    return sendLong(t, page({ $ref: 'https://example.com/row' }), staff, { shared })
  }
  t.strictSame(await sendWithRef('https://example.com/up'), ['{"id":1}', true])
  t.strictSame(await sendWithRef('Up'), ['{"id":1}', false])
})
