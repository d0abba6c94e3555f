import type {
  FieldSpec,
  Links,
  PageFacts,
  RequestLike
} from '../../schemas/declaration/template.js'
import type { NamedRoute } from '../base/warnings.js'
import type { ValidationProblem } from '../failure/failure.js'

/** What a response has to say beside its data. */
export interface ResponseMeta {
  message?: string
  code?: number | string
  statusName?: string
  type?: string
  title?: string
  links?: Links
  /** The same, fit for a header. */
  encodedLinks?: Links
  location?: string
  paging?: PageFacts
  problems?: ValidationProblem[]
  /** Whether details in a ready-made style carry their code and parameters. */
  detailCodes?: boolean
  fields?: Readonly<Record<string, unknown>>
}

/** Everything that a writer reads. */
export interface RenderContext {
  request: RequestLike & { originalUrl?: string }
  status: number
  meta: ResponseMeta
  /** The data as JSON text, if there is any. */
  data: string | undefined
  /** A guess at whether that text is a list. A wrong one costs time, never correctness. */
  looksLikeList: boolean
  /** Whether that text is known to have none of the keys that it is spread beside. */
  hasNoEnvelopeKeys: boolean
  /** Microseconds since the Unix epoch. */
  issuedAt: number
  resolvedAt: number
  /** Set after a field of the user's own threw, so that the error can still be written. */
  skipCustomFields: boolean
  /** Where a body is written twice: the texts of the user's own fields, which are computed once. */
  customFieldCache?: Map<FieldSpec, string | undefined>
  /** The route that warnings name. It is absent when an OpenAPI example is being written. */
  route: NamedRoute | undefined
}

export type Writer = (context: RenderContext) => string
