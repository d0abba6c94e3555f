import { type TSchema, Type } from '@sinclair/typebox'

/** A kind of row: its schema, and a function that creates the row for an index. */
export interface RowKind {
  schema: TSchema
  at(index: number): object
}

export const FLAT: RowKind = {
  schema: Type.Object({
    id: Type.Integer(),
    name: Type.String(),
    email: Type.String(),
    active: Type.Boolean()
  }),
  at: (id) => ({ id, name: 'Ada Lovelace', email: 'ada@example.com', active: true })
}

const STATES = ['open', 'started', 'blocked', 'closed']
const PRIORITIES = ['low', 'normal', 'high']

function issueSchema(
  nullable: (schema: TSchema) => TSchema,
  oneOf: (texts: string[]) => TSchema
): TSchema {
  const time = Type.String({ format: 'date-time' })
  const user = Type.Object({
    id: Type.String({ format: 'uuid' }),
    login: Type.String(),
    email: Type.String({ format: 'email' }),
    avatar: nullable(Type.String({ format: 'uri' }))
  })
  return Type.Object({
    id: Type.Integer(),
    title: Type.String(),
    text: nullable(Type.String()),
    state: oneOf(STATES),
    priority: oneOf(PRIORITIES),
    author: user,
    assignee: nullable(user),
    labels: Type.Array(Type.Object({ name: Type.String(), color: Type.String() })),
    estimate: nullable(Type.Number()),
    createdAt: time,
    closedAt: nullable(time)
  })
}

const userAt = (index: number): object => ({
  id: `00000000-0000-4000-8000-${`${index}`.padStart(12, '0')}`,
  login: `user${index}`,
  email: `user${index}@example.com`,
  avatar: index % 2 ? `https://example.com/avatars/${index}.png` : null,
  undeclared: 'filtered out'
})

const issueAt = (id: number): object => ({
  id,
  title: `The list does not refresh after step ${id}`,
  text: id % 3 ? 'It shows the old rows until the page is loaded again.' : null,
  state: STATES[id % 4],
  priority: PRIORITIES[id % 3],
  author: userAt(id % 97),
  assignee: id % 4 ? userAt(id % 89) : null,
  labels: [
    { name: 'bug', color: 'd73a4a' },
    { name: 'ui', color: '0075ca' }
  ],
  estimate: id % 5 ? id % 13 : null,
  createdAt: new Date(1_790_000_000_000 + id * 60_000),
  closedAt: id % 4 === 3 ? new Date(1_795_000_000_000 + id * 60_000) : null
})

/** An issue-tracker row in typical TypeBox, where nullable values and enums are unions. */
export const REALISTIC: RowKind = {
  schema: issueSchema(
    (schema) => Type.Union([schema, Type.Null()]),
    (texts) => Type.Union(texts.map((text) => Type.Literal(text)))
  ),
  at: issueAt
}

/** The REALISTIC row, with its unions rewritten by hand as `fastUnions` would rewrite them. */
export const HAND_OPTIMIZED: RowKind = {
  schema: issueSchema(
    (schema) => ({ ...schema, nullable: true }),
    (texts) => Type.String({ enum: texts })
  ),
  at: issueAt
}
