import type {
  FieldSpec,
  Links,
  PageFacts,
  RequestLike
} from '../../schemas/declaration/template.js'
import type { NamedRoute } from '../base/warnings.js'
import type { ValidationProblem } from '../failure/failure.js'

/** The values of a response other than its status and its data. */
export interface ResponseMeta {
  message?: string
  code?: number | string
  statusName?: string
  type?: string
  title?: string
  links?: Links
  /** `links`, percent-encoded for the `Link` header. */
  encodedLinks?: Links
  location?: string
  paging?: PageFacts
  problems?: ValidationProblem[]
  /** Whether details in a built-in style include their `code` and `params`. */
  detailCodes?: boolean
  /** The values of the `field.fromReply` fields, by name. */
  fields?: Readonly<Record<string, unknown>>
}

/** Everything that a writer needs to write the body of one response. */
export interface RenderContext {
  request: RequestLike & { originalUrl?: string }
  status: number
  meta: ResponseMeta
  /** The serialized data, or `undefined` if the response has no data. */
  data: string | undefined
  /** A hint that `data` is an array. A wrong hint makes writing slower, but not incorrect. */
  looksLikeList: boolean
  /** True if `data` cannot contain a key of the envelope object that it is spread into. */
  hasNoEnvelopeKeys: boolean
  /** When the request arrived, in microseconds since the Unix epoch. */
  issuedAt: number
  /** When the response was written, in microseconds since the Unix epoch. */
  resolvedAt: number
  /** Writes custom fields as having no value, so that an error can be sent after one threw. */
  skipCustomFields: boolean
  /** The JSON of each custom field, so that a body that is written twice computes it only once. */
  customFieldCache?: Map<FieldSpec, string | undefined>
  /** The route to name in warnings, or `undefined` when writing an OpenAPI example. */
  route: NamedRoute | undefined
}

/** Returns a response body as JSON text. */
export type Writer = (context: RenderContext) => string
