import { TypeBoxValidatorCompiler as compilerV6 } from '@fastify/type-provider-typebox'
import { Type } from '@sinclair/typebox'
import t from 'tap'
import { TypeBoxValidatorCompiler as compilerV5 } from 'type-provider-typebox-5'
import TypeV1 from 'typebox'
import { serve, throwing } from '../../helpers/server.js'

const allErrors = { ajv: { customOptions: { allErrors: true, removeAdditional: false } } }
const routeWith = (schema, options) => (app) =>
  app.post('/:id', { schema, ...options }, async () => 1)

t.test('a detail has the part of the request and the path of the field', async (t) => {
  const api = await serve(
    t,
    {},
    routeWith({
      params: Type.Object({ id: Type.Integer() }),
      querystring: Type.Object({ page: Type.Integer({ minimum: 1, default: 1 }) }),
      headers: Type.Object({ 'x-key': Type.String() }),
      body: Type.Object({ tags: Type.Array(Type.Integer()) }, { additionalProperties: false })
    }),
    allErrors
  )
  const json = { tags: [] }
  const cases = [
    ['/a', json, 'id must be integer', [['params', 'id', 'must be integer']]],
    ['/1?page=0', json, 'page must be >= 1', [['querystring', 'page', 'must be >= 1']]],
    ['/1', json, 'x-key is required', [['headers', 'x-key', 'is required']]],
    ['/1', [], 'body must be object', [['body', '', 'must be object']]],
    [
      '/1',
      { tags: [1, 'x'], more: 1 },
      'more is not allowed',
      [
        ['body', 'more', 'is not allowed'],
        ['body', 'tags.1', 'must be integer']
      ]
    ]
  ]
  for (const [path, json, message, details] of cases) {
    t.strictSame(
      (await api(path, { json })).json,
      {
        status: 'fail',
        message,
        data: details.map(([part, path, message]) => ({ in: part, path, message }))
      },
      message
    )
  }
})

t.test('unusual field names are escaped in every style of details', async (t) => {
  const body = {
    type: 'object',
    additionalProperties: { type: 'integer', allOf: [{ type: 'integer' }] }
  }
  const post = async (format, text) => {
    const api = await serve(t, { format }, routeWith({ body }), {
      ...allErrors,
      onProtoPoisoning: 'ignore'
    })
    return (await api('/1', { body: text, headers: { 'content-type': 'application/json' } })).text
  }
  const odd = String.raw`{"__proto__":"x","a/~\"\n":"x"}`
  t.equal(
    await post('jsend', odd),
    String.raw`{"status":"fail","data":{"__proto__":"must be integer","a/~\"\n":"must be integer"}}`
  )
  t.equal(await post('jsend', '[]'), '{"status":"fail","data":{"body":"must be object"}}')
  t.strictSame(
    [...new Set(JSON.parse(await post('problem', odd)).errors.map(({ pointer }) => pointer))],
    ['/__proto__', '/a~1~0"\n']
  )
})

t.test('a request cannot cause a huge error response', async (t) => {
  const body = Type.Object({ list: Type.Array(Type.Integer()) }, { additionalProperties: false })
  const routes = (app) => {
    routeWith({ body })(app)
    app.post('/echo', async ({ body }, reply) => reply.fail(`No ${body}`))
  }
  const api = await serve(t, {}, routes, allErrors)
  const atLimit = `{"list":[${'{},'.repeat(349_521)}{}]}`
  t.equal(atLimit.length, 1024 * 1024)
  const many = await api('/1', { body: atLimit, headers: { 'content-type': 'application/json' } })
  t.strictSame([many.status, many.json.data.length, many.json.data[99].path], [400, 100, 'list.99'])

  const long = await api('/1', { json: { list: [], ['k'.repeat(1_000_000)]: 1 } })
  t.equal(long.json.data[0].path, `${'k'.repeat(255)}…`)
  t.equal(long.json.message, `${'k'.repeat(255)}… is not allowed`)
  t.equal((await api(`/a/${'u'.repeat(9000)}`)).json.message.length, 1024)
  const { message } = (
    await api('/echo', { json: `x${'😀'.repeat(9000)}x`.slice(1).padStart(18_002, 'y') })
  ).json
  t.equal(message, `No y${'😀'.repeat(509)}…`, 'no character is cut in half')
})

t.test("other validators' errors become details", async (t) => {
  const getResponseBody = async (routes, json) =>
    (await (await serve(t, {}, routes))('/1', { json })).json
  const missing = (path) => ({ in: 'body', path, message: 'is required' })

  const v6 = routeWith(
    { body: TypeV1.Object({ a: TypeV1.String(), b: TypeV1.String() }) },
    { validatorCompiler: compilerV6 }
  )
  t.strictSame((await getResponseBody(v6, {})).data, [missing('a'), missing('b')])
  const v5 = routeWith(
    { body: Type.Object({ a: Type.String() }) },
    { validatorCompiler: compilerV5 }
  )
  t.equal((await getResponseBody(v5, { a: 1 })).message, 'a: Expected string')
  const asyncSchema = routeWith({ body: { $async: true, type: 'object', required: ['a'] } })
  t.strictSame((await getResponseBody(asyncSchema, {})).data, [missing('a')])

  const custom = (error) => routeWith({ body: {} }, { validatorCompiler: () => () => ({ error }) })
  t.strictSame(await getResponseBody(custom(new Error('Say please')), {}), {
    status: 'fail',
    message: 'Say please',
    data: null
  })
  t.equal((await getResponseBody(custom([{}]), {})).message, 'body is not valid')
  const names = Array.from({ length: 150 }, (_, index) => index)
  t.equal(
    (await getResponseBody(custom([{ params: { requiredProperties: names } }]), {})).data.length,
    100
  )
  const odd = { statusCode: 400, message: 'Odd', validationContext: 'body', validation: ['text'] }
  t.equal((await getResponseBody((app) => app.post('/1', throwing(odd)), {})).message, 'Odd')
})

t.test("the application's error formatter still sets the status", async (t) => {
  const schemaErrorFormatter = () => Object.assign(new Error('Custom'), { statusCode: 422 })
  const api = await serve(t, {}, routeWith({ body: Type.Array(Type.String()) }), {
    schemaErrorFormatter
  })
  t.equal(
    (await api('/1', { json: {} })).line,
    '422 {"status":"fail","message":"Custom","data":[{"in":"body","path":"","message":"must be array"}]}'
  )
})
