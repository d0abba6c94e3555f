import { defineError, failures } from 'fastify-envelope'
import t from 'tap'
import { z } from 'zod'
import { checkerFor, documentOf, serveDocumented } from '../helpers/openapi.js'
import { failLine, responds, throwing } from '../helpers/server.js'

const Cents = z.codec(z.string(), z.int(), {
  decode: (text) => Math.round(Number(text) * 100),
  encode: (cents) => (cents / 100).toFixed(2)
})

async function respondWith(t, schema, data) {
  const Declared = defineError({ status: 403, code: 'CREDIT', message: 'No', data: schema })
  const api = await serveDocumented(t, {}, (app) => {
    app.get('/', responds(failures(Declared)), throwing(new Declared({ data })))
  })
  const document = documentOf(api)
  const response = await api('/')
  t.ok(checkerFor(document)('/', 'get', response), 'the document allows the response')
  return { line: response.line, document }
}

for (const [name, schema, data, sent] of [
  ['is encoded', z.object({ due: Cents }), { due: 1250, secret: 1 }, '{"due":"12.50"}'],
  ['is encoded in a list', z.array(Cents.nullable()), [1, null], '["0.01",null]'],
  ['may be in its encoded form', z.object({ due: Cents }), { due: '12.5' }, '{"due":"12.50"}'],
  [
    'gets its defaults',
    z.object({ due: Cents, unit: z.string().default('EUR') }),
    { due: '1' },
    '{"due":"1.00","unit":"EUR"}'
  ],
  [
    'goes through a one-way transform',
    z.object({ name: z.string().transform((text) => text.length) }),
    { name: 'Ada' },
    '{"name":3}'
  ]
]) {
  t.test(`the data of a declared error ${name}`, async (t) => {
    t.equal((await respondWith(t, schema, data)).line, failLine(403, 'No', sent))
  })
}

t.test("the document shows a codec's encoded type and its description", async (t) => {
  const { document } = await respondWith(t, z.object({ due: Cents.describe('Euros') }), { due: 1 })
  const component = Object.values(document.components.schemas).at(-1)
  t.strictSame(component.properties.data.properties.due, { type: 'string', description: 'Euros' })
})
