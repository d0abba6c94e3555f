import { defineFormat, envelope, field } from 'fastify-envelope'
import t from 'tap'
import { documentOf, faultsOf, serveDocumented, VERSIONS } from '../helpers/openapi.js'
import { FORMATS } from '../helpers/server.js'

const object = (properties) => ({ type: 'object', properties })
const Book = object({ id: { type: 'integer' } })
const Books = { type: 'array', items: Book }
const failure = { error: { text: field.message } }
const custom = (name, success, more) =>
  defineFormat({ name, success, fail: failure, error: failure, ...more })
const nested = custom('nested', { 'a/b': { result: field.data }, ok: true })
const spread = custom('spread', { ok: true, '...': field.data })
const nestedSpread = custom('nested-spread', { result: { ok: true, '...': field.data } })
const paged = custom('paged', field.data, {
  paged: { items: field.data, total: field.paging.total }
})

const linkTo = (id) => ({ Read: { operationId: 'read', parameters: { id } } })
const linkIn = (document, path, status = 200) =>
  document.paths[path].get.responses[status].links.Read
const evaluate = (expression, body) =>
  expression
    .split('/')
    .slice(1)
    .reduce((value, key) => value?.[key.replace('~1', '/')], body)

for (const version of VERSIONS) {
  for (const format of [...FORMATS, nested, spread, nestedSpread]) {
    t.test(`a link finds its value (${format.name ?? format}, ${version})`, async (t) => {
      const cases = {
        object: [Book, '/id', { id: 7 }],
        shared: [{ $ref: 'Book#' }, '/id', { id: 7 }],
        union: [{ allOf: [{ properties: Book.properties }] }, '/id', { id: 7 }],
        content: [{ content: { 'application/json': { schema: Book } } }, '/id', { id: 7 }],
        untyped: [undefined, '/id', { id: 7 }],
        'own-data-key': [object({ data: Book }), '/data/id', { data: { id: 7 } }],
        ...(!`${format.name}`.includes('spread') && {
          list: [Books, '/0/id', [{ id: 7 }]],
          'untyped-list': [undefined, '/0/id', [{ id: 7 }]],
          number: [{ type: 'integer' }, '', 7]
        })
      }
      const api = await serveDocumented(t, { version, format }, (app) => {
        app.addSchema({ $id: 'Book', ...Book })
        for (const [name, [data, pointer, payload]] of Object.entries(cases)) {
          const links = { 200: linkTo(`$response.body#${pointer}`) }
          app.get(
            `/${name}`,
            { schema: data && { response: { 200: data } }, links },
            async () => payload
          )
        }
      })
      const document = documentOf(api)
      t.equal(await faultsOf(document), undefined)
      for (const name of Object.keys(cases)) {
        const { id } = linkIn(document, `/${name}`).parameters
        t.equal(evaluate(id, (await api(`/${name}`)).json), 7, `${name}: ${id}`)
      }
    })
  }
}

/** Each case is a format, the route's responses, the link's status, its pointer, and the result. */
const POINTERS = [
  ['jur', { 200: Book }, 200, '/data/id', '/data/id'],
  ['jur', { 200: Book }, 200, '/data', '/data'],
  ['jur', {}, 200, '/data/id', '/data/id'],
  ['jur', { 200: object({ id: {}, data: Book }) }, 200, '/data/id', '/data/id'],
  ['jur', { 200: Book }, 200, '/message', '/message'],
  ['jur', {}, 200, '/debug/elapsed', '/debug/elapsed'],
  ['jur', { 200: object({ message: {} }) }, 200, '/message', '/data/message'],
  ['jur', { 200: { anyOf: [Book, Book] } }, 200, '/id', '/data/id'],
  ['jur', { '2xx': Book }, '2XX', '/id', '/data/id'],
  ['jur', { default: Book }, 'default', '/id', '/data/id'],
  ['jur', { 409: Book }, 409, '/id', '/data/id'],
  ['jur', { 302: Book }, 302, '/id', '/id'],
  ['jur', { 200: { content: { 'application/geo+json': { schema: Book } } } }, 200, '/id', '/id'],
  ['jarspec', { 200: Book }, 200, '/data/0/id', '/data/0/id'],
  ['jarspec', { 200: Book }, 200, '/data/id', '/data/0/id'],
  ['problem', { 200: Book, default: Book }, 'default', '/id', '/data/id'],
  [nested, { 409: Book }, 409, '/message', '/error/text'],
  [nested, { 409: Book }, 409, '/id', '/id'],
  [paged, { 200: envelope(Books, { paged: true }) }, 200, '/0/id', '/items/0/id'],
  [paged, { 200: envelope(Books, { paged: true }) }, 200, '/total', '/total']
]

t.test('pointers into the envelope, and pointers of other statuses', async (t) => {
  for (const [index, [format, response, status, pointer, expected]] of POINTERS.entries()) {
    const links = { [status]: linkTo(`$response.body#${pointer}`) }
    const api = await serveDocumented(t, { format }, (app) =>
      app.get('/', { schema: { response }, links }, async () => ({}))
    )
    const { id } = linkIn(documentOf(api), '/', status).parameters
    t.equal(id, `$response.body#${expected}`, `case ${index}: ${pointer}`)
  }
})

t.test('request bodies, embedded expressions and callbacks', async (t) => {
  const Read = {
    operationId: 'read',
    description: 'Uses {$response.body#/id}',
    parameters: { a: 'x-{$response.body#/id}-{$request.body#/id}', b: '$response.header.id', c: 1 },
    requestBody: { book: '$response.body', ids: ['$response.body#/id'] }
  }
  const written = structuredClone(Read)
  const callbacks = { done: { 'https://example.com/{$response.body#/id}': { post: {} } } }
  const api = await serveDocumented(t, {}, (app) => {
    const options = { schema: { callbacks, response: { 200: Book } }, links: { 200: { Read } } }
    app.get('/', options, async () => ({}))
    app.get('/skipped', { ...options, config: { envelope: false } }, async () => ({}))
  })
  const document = documentOf(api)
  t.strictSame(linkIn(document, '/'), {
    ...written,
    parameters: {
      a: 'x-{$response.body#/data/id}-{$request.body#/id}',
      b: '$response.header.id',
      c: 1
    },
    requestBody: { book: '$response.body#/data', ids: ['$response.body#/data/id'] }
  })
  t.strictSame(Object.keys(document.paths['/'].get.callbacks.done), [
    'https://example.com/{$response.body#/data/id}'
  ])
  t.strictSame(linkIn(document, '/skipped'), written, "the application's object is unchanged")
})
