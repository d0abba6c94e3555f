import { Type } from '@sinclair/typebox'
import { envelope } from 'fastify-envelope'
import TypeV1 from 'typebox'
import { User } from './server.js'

const user = { id: '1', name: 'Ada', password: 'secret' }
const clean = { id: 1, name: 'Ada' }
const tree = { id: 1, secret: 1, children: [{ id: 2, secret: 2, children: [] }] }
const cleanTree = { id: 1, children: [{ id: 2, children: [] }] }

const node = (ref) => ({
  type: 'object',
  required: ['id', 'children'],
  properties: { id: { type: 'integer' }, children: { type: 'array', items: { $ref: ref } } }
})
const Named = Type.Object(User.properties, { $id: 'Named' })

export const SHARED = { ...User, $id: 'Shared', description: 'A shared user' }

const one = (data, sent = user, expected = clean) => [{ 200: envelope(data) }, sent, expected]

/** For each kind of schema: a route's responses, what its handler sends, and the data that arrives. */
export const SCHEMA_CASES = {
  ref: one(Type.Ref('Shared')),
  refs: one(Type.Array({ $ref: 'Shared#' }), [user], [clean]),
  id: one(Named),
  'same-id': one(Named),
  recursive: one(
    Type.Recursive((Self) => Type.Object({ id: Type.Integer(), children: Type.Array(Self) }), {
      $id: 'Tree'
    }),
    tree,
    cleanTree
  ),
  'self-ref': one(node('#'), tree, cleanTree),
  definitions: one(
    {
      type: 'object',
      definitions: { user: User },
      properties: { first: { $ref: '#/definitions/user' }, default: { $ref: '#/definitions/user' } }
    },
    { first: user, default: user },
    { first: clean, default: clean }
  ),
  'recursive-definitions': one(
    { $defs: { node: node('#/$defs/node') }, type: 'array', items: { $ref: '#/$defs/node' } },
    [tree],
    [cleanTree]
  ),
  'nested-id': one(
    {
      type: 'object',
      definitions: { user: User },
      properties: {
        owner: { $ref: '#/definitions/user' },
        root: { ...node('Inner'), $id: 'Inner' }
      }
    },
    { owner: user, root: tree },
    { owner: clean, root: cleanTree }
  ),
  union: one(Type.Union([Type.Array(Type.Integer()), User, Type.Null()]), { ...user, id: 1 }),
  nullable: one({ ...User, type: ['object', 'null'] }),
  untyped: one({ properties: User.properties }),
  'nullable-3.0': one({ ...User, nullable: true }),
  intersection: one({ allOf: [Type.Pick(User, ['id']), Type.Pick(User, ['name'])] }),
  typebox1: one(TypeV1.Object({ id: TypeV1.Integer(), name: TypeV1.String() })),
  fluent: one({ isFluentSchema: true, valueOf: () => User }),
  twice: one(envelope(User)),
  'content-inside': one({ content: { 'application/json': { schema: User } } }),
  'content-outside': [
    {
      200: {
        description: 'Either',
        content: {
          'text/csv': { schema: Type.String() },
          'application/json': { schema: envelope(User) }
        }
      }
    },
    user,
    clean
  ],
  spread: [{ 200: { ...envelope(User), description: 'Spread' } }, user, clean],
  range: [{ '2xx': envelope(User) }, user, clean],
  default: [{ default: envelope(User) }, user, clean]
}

export function schemaRoutes(app) {
  app.addSchema(SHARED)
  for (const [name, [response, sent]] of Object.entries(SCHEMA_CASES)) {
    app.get(`/${name}`, { schema: { response } }, async () => sent)
  }
}
