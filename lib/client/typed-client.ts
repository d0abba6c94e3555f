// The client's types: `Client`, and then the types behind `withPaths`. Those read the `paths` type
// that openapi-typescript generates, in which `paths[path][method]` is an operation with
// `parameters`, `requestBody` and `responses`.
//
// `F` is always the format. Two TypeScript idioms appear often:
// - `[T] extends [never]` tests whether `T` is an empty union.
// - `T extends unknown ? ... : never` handles each member of the union `T` separately.

import type { FormatOf } from '../../schemas/formats/envelope-type.js'
import type { FormatName } from '../../schemas/formats/index.js'
import type {
  ConstantShape,
  ExtractData,
  OmitKeys,
  PossibleCodes,
  SpreadsData,
  TemplateOf
} from './body-types.js'
import type { PageParam } from './next-page.js'
import type { RequestOptions } from './request.js'
import type { ClientResult } from './result.js'

// `Client` shares the next three types with the typed client. They must not be exported, because
// TypeScript can then inline them in a user's declaration files, which cannot import this module.

type ParseAs = RequestOptions['parseAs']

type PageOptions = { [K in keyof PageParam]: PageParam[K] }

/**
 * The data of a success for this value of `parseAs`. Options that are only typed `RequestOptions`
 * could have any value, and are taken to have none.
 */
type DataOrRawBody<Data, As> =
  NonNullable<ParseAs> extends As
    ? Data
    : As extends 'blob'
      ? Blob
      : As extends 'arrayBuffer'
        ? ArrayBuffer
        : As extends 'text'
          ? string
          : As extends 'stream'
            ? ReadableStream<Uint8Array>
            : Data

/** The data is `Data`, unless the call has one particular value of `parseAs`. */
type Call = <Data = unknown, As extends ParseAs = ParseAs>(
  path: string,
  options?: RequestOptions & { parseAs?: As }
) => Promise<ClientResult<DataOrRawBody<Data, As>>>

/** The client that `createClient` returns. */
export interface Client extends Record<'get' | 'head' | 'post' | 'put' | 'patch' | 'delete', Call> {
  /**
   * Yields each page of a list. If a page fails, the failure is yielded and iteration ends. It
   * throws if the server's links lead back to an earlier page.
   */
  pages<Data = unknown>(
    path: string,
    options?: Omit<RequestOptions, 'body' | 'parseAs'> & PageOptions
  ): AsyncGenerator<ClientResult<Data>, void, unknown>
}

/** `T[Key]`, or `never` if `T` has no such key. */
type Get<T, Key> = Key extends keyof T ? T[Key] : never

/** The format's declaration, or `never` (so the data is `unknown`) if `F` may be any name. */
type ResolveFormat<F> = FormatName extends F ? never : FormatOf<F>

type JsonMediaType = `${string}json${string}` | '*/*'

/** The JSON body of a request or a response, or `never` if there is none. */
type JsonBody<Message> = Message extends { content: infer Content }
  ? Content[keyof Content & JsonMediaType]
  : never

/** The documented type of a response header, or `never` if the header is not documented. */
type HeaderValue<Response, Name> = Response extends { headers: infer Headers }
  ? Name extends keyof DocumentedHeaders<Headers>
    ? Exclude<Get<Headers, Name>, undefined>
    : never
  : never

/** Removes the index signature that openapi-typescript adds to the headers of every response. */
type DocumentedHeaders<Headers> = { [K in keyof Headers as string extends K ? never : K]: true }

// The data of a success

/** The keys of `Responses` that start with this digit, such as `200 | '2XX'` for 2. */
type StatusesStartingWith<Responses, Digit extends number> = {
  [S in keyof Responses]: `${S & (string | number)}` extends `${Digit}${string}` ? S : never
}[keyof Responses]

/** The success bodies of a response. With `alwaysOk`, a 200 also has failure bodies to remove. */
type SuccessBodies<F, Template, Response> = F extends { alwaysOk: true | object }
  ? Extract<JsonBody<Response>, ConstantShape<Template>>
  : JsonBody<Response>

/**
 * The template of a success response. A response that documents `X-Total-Count` is paginated, so it
 * uses the `paged` template if the format has one.
 */
type SuccessTemplate<F, Response> = [HeaderValue<Response, 'X-Total-Count'>] extends [never]
  ? TemplateOf<F, 'success'>
  : TemplateOf<F, 'paged' extends keyof F ? 'paged' : 'success'>

/** The data in the success bodies. A response that has only failure bodies contributes no data. */
type DataOfBodies<Template, Bodies> = [Bodies] extends [never]
  ? never
  : ExtractData<Template, Bodies, unknown>

/** The data of a 2xx response: null if it has no body, and `unknown` if the body is not JSON. */
type ResponseData<F, Response> = Response extends { content: object }
  ? [JsonBody<Response>] extends [never]
    ? unknown
    : DataOfBodies<
        SuccessTemplate<F, Response>,
        SuccessBodies<F, SuccessTemplate<F, Response>, Response>
      >
  : null

/**
 * The data of all the route's 2xx responses. A route that documents no 2xx can still succeed, for
 * example with a `default` response, so its data is `unknown`.
 */
type SuccessData<F, Responses> = [StatusesStartingWith<Responses, 2>] extends [never]
  ? unknown
  : ResponseData<F, Get<Responses, StatusesStartingWith<Responses, 2>>>

// Declared errors, which a route lists with `failures()`

/**
 * The code that a declared error's schema is labelled with, or `never` for any other body. The
 * label is a `writeOnly` property, which `--read-write-markers` wraps in `$write`.
 */
type LabelOf<Body> = Body extends { 'X-Error-Code'?: infer Code | { $write: infer Code } }
  ? string extends Code
    ? never
    : Code & string
  : never

/** The client reads a failure's spread data as null if the body has none of the properties. */
type OrNullIfEmpty<Template, Data> =
  true extends SpreadsData<Template>
    ? Data extends unknown
      ? [keyof Data] extends [never]
        ? null
        : Record<never, never> extends Data
          ? Data | null
          : Data
      : never
    : Data

/** The data that a template finds in a body. With `alwaysOk`, `Template` is a union of two. */
type TemplateData<Template, Body> = Template extends unknown
  ? Body extends ConstantShape<Template>
    ? OrNullIfEmpty<Template, ExtractData<Template, Body, never>>
    : never
  : never

/** The data of a labelled body, or null if the body has none. */
type LabelledData<Template, Body, Data = TemplateData<Template, OmitKeys<Body, 'X-Error-Code'>>> = [
  Data
] extends [never]
  ? null
  : Data

/** One failure for each body that has a label. */
type LabelledFailures<Template, Status, Body> = Body extends unknown
  ? [LabelOf<Body>] extends [never]
    ? never
    : { status: Status; errorCode: LabelOf<Body>; data: LabelledData<Template, Body> }
  : never

// A body has no label if its template has no data field, or if the document is from version 1.2 or
// earlier. The types below match such bodies with the codes in the `X-Error-Code` header.

/** `true` if `Body` is identical to a member of `Union`, and otherwise `never`. */
type IsMemberOf<Body, Union> = Union extends unknown
  ? [Body, Union] extends [Union, Body]
    ? true
    : never
  : never

/** True if the data is validation details: a list of details, or a map from path to message. */
type IsValidationDetails<Data> = [Data] extends [
  Array<{ in: string; path: string } | { pointer: string }>
]
  ? true
  : string extends keyof Data
    ? Data[keyof Data] extends string
      ? true
      : false
    : false

/**
 * Keeps the bodies of a status that describe declared errors. A body is dropped if it comes from
 * another template, is the generic 4XX or 5XX body, has untyped data, or has validation details.
 */
type DeclaredErrorBodies<Template, Body, GenericBody> =
  Body extends ConstantShape<Template>
    ? [IsMemberOf<Body, GenericBody>] extends [never]
      ? unknown extends ExtractData<Template, Body, null>
        ? never
        : IsValidationDetails<ExtractData<Template, Body, null>> extends true
          ? never
          : Body
      : never
    : never

/** Keeps the bodies that contain `Code`, or any member of `Code` if it is a union. */
type BodiesWithCode<Template, Body, Code> = Body extends unknown
  ? [PossibleCodes<Template, Body> & Code] extends [never]
    ? never
    : Body
  : never

/**
 * The bodies that an error with this code can have. Some formats omit the code from the body, so if
 * no body contains `Code`, every body that contains none of `AllCodes` is possible.
 */
type CandidateBodies<Template, Bodies, Code, AllCodes> = [
  BodiesWithCode<Template, Bodies, Code>
] extends [never]
  ? Exclude<Bodies, BodiesWithCode<Template, Bodies, AllCodes>>
  : BodiesWithCode<Template, Bodies, Code>

/** The union of the data in each body, or `unknown` if there are no bodies. */
type FailureData<Template, Bodies> = [Bodies] extends [never]
  ? unknown
  : Bodies extends unknown
    ? ExtractData<Template, Bodies, null>
    : never

/**
 * One failure for each code in `AllCodes`. A percent-encoded code is left out, because the
 * client decodes the code and the documented literal would not equal the decoded value.
 */
type FailurePerCode<
  Template,
  Status,
  Bodies,
  AllCodes,
  Code = AllCodes
> = Code extends `${string}%${string}`
  ? never
  : {
      status: Status
      errorCode: Code
      data: FailureData<Template, CandidateBodies<Template, Bodies, Code, AllCodes>>
    }

/** The declared errors of one response, whose `X-Error-Code` header lists their codes. */
type ResponseFailures<Template, Status, Response, GenericBody> =
  | LabelledFailures<Template, Status, JsonBody<Response>>
  | FailurePerCode<
      Template,
      Status,
      DeclaredErrorBodies<Template, JsonBody<Response>, GenericBody>,
      Exclude<HeaderValue<Response, 'X-Error-Code'>, LabelOf<JsonBody<Response>>>
    >

/**
 * The declared errors of a route. A 4xx uses the `fail` template, and a 5xx uses `error`. The last
 * branch is for `alwaysOk`, where a 200 can have either template and the real status is not typed.
 */
type DeclaredFailures<F, Responses, Status = keyof Responses> = Status extends number
  ? `${Status}` extends `4${string}`
    ? ResponseFailures<
        TemplateOf<F, 'fail'>,
        Status,
        Get<Responses, Status>,
        JsonBody<Get<Responses, '4XX'>>
      >
    : `${Status}` extends `5${string}`
      ? ResponseFailures<
          TemplateOf<F, 'error'>,
          Status,
          Get<Responses, Status>,
          JsonBody<Get<Responses, '5XX'>>
        >
      : ResponseFailures<TemplateOf<F, 'fail' | 'error'>, number, Get<Responses, Status>, never>
  : never

// The result of a call

/**
 * The code of any failure that the route does not declare. TypeScript cannot express "any other
 * string", and a plain `string` would stop `errorCode === 'X'` from narrowing the result. The
 * suffix exists only in the type.
 */
type UndeclaredCode = `${string} (undeclared)`

/** The type of `result.next`. It records the route's path, so `api.get(result.next)` is typed. */
type NextUrl<Path> = string & { readonly '~path': Path }

type FailureResult = Extract<ClientResult, { ok: false }>

/** The members of `TypedRoute`, for an operation's responses. */
type RouteTypes<F, Responses, Path, As> = {
  /** The data of a success. */
  data: DataOrRawBody<SuccessData<F, Responses>, As> | (204 extends keyof Responses ? null : never)
  /** A result that is not `ok`: one of the route's declared errors, or any other failure. */
  failure: FailureResult & { next: null } & (
      | DeclaredFailures<F, Responses>
      | { errorCode: UndeclaredCode | null }
    )
  /** The URL of the next page. */
  next: NextUrl<Path> | null
}

/**
 * The `data` and the `failure` of a call to `Path`. Use it with `TypedOptions` to write a function
 * that is generic in the path. A URL from `result.next` has the types of its own path.
 *
 * @example
 * type Tasks = TypedRoute<paths, 'jur', 'get', '/tasks'>['data']
 */
// While `Path` is generic, this conditional type stays unresolved. A user's declaration file can
// then refer to it by name, instead of having to spell out the private types.
export type TypedRoute<Paths, F, Method, Path, As = undefined> = (
  Path extends NextUrl<infer RecordedPath>
    ? RecordedPath
    : Path
) extends infer Route
  ? RouteTypes<ResolveFormat<F>, Get<Get<Get<Paths, Route>, Method>, 'responses'>, Route, As>
  : never

/** A success or a failure. The union is written out, so `ok` narrows it for a generic path too. */
type CallResult<Paths, F, Method, Path, As = undefined> =
  | (Extract<ClientResult<TypedRoute<Paths, F, Method, Path, As>['data']>, { ok: true }> & {
      errorCode: null
      next: TypedRoute<Paths, F, Method, Path, As>['next']
    })
  | (FailureResult & TypedRoute<Paths, F, Method, Path, As>['failure'])

// The options of a call

/**
 * An object with the single option `Name`. The option is forbidden if `Value` is `never`, optional
 * if `Parent[Key]` is optional in the OpenAPI document, and otherwise required.
 */
type Option<Name extends string, Parent, Key, Value> = [Value] extends [never]
  ? { [K in Name]?: undefined }
  : undefined extends Get<Parent, Key>
    ? { [K in Name]?: Value | undefined }
    : { [K in Name]: Value }

/** The `params` or `query` option, from the operation's `path` or `query` parameters. */
type ParameterOption<Name extends string, Parameters, Key> = Option<
  Name,
  Parameters,
  Key,
  Exclude<Get<Parameters, Key>, undefined>
>

type FetchBody = NonNullable<RequestInit['body']>

/** The JSON body. A route with another media type, such as a form, also accepts any fetch body. */
type RequestBody<Request> = Request extends { content: infer Content }
  ? JsonBody<Request> | (keyof Content extends JsonMediaType ? never : FetchBody)
  : never

/**
 * The `body` option. A route that reads an upload with `request.file()` cannot have a body schema,
 * so a route that documents no body accepts a form, a file or bytes.
 */
type BodyOption<Operation, Method, Body = RequestBody<Get<Operation, 'requestBody'>>> = [
  Body
] extends [never]
  ? { body?: (Method extends 'get' | 'head' ? never : Exclude<FetchBody, string>) | undefined }
  : Option<'body', Operation, 'requestBody', Body>

/**
 * The options that depend on the operation. The final mapped type flattens the intersection, so
 * that compiler errors show the options rather than these helper types.
 */
type RouteOptions<Operation, Method, Parameters = Get<Operation, 'parameters'>> = ParameterOption<
  'params',
  Parameters,
  'path'
> &
  ParameterOption<'query', Parameters, 'query'> &
  BodyOption<Operation, Method> & {
    querySerializer?(query: NonNullable<Get<Parameters, 'query'>>): string
  } extends infer All
  ? { [K in keyof All]: All[K] }
  : never

/** The options that do not depend on the route, such as `headers` and `signal`. */
type CommonOptions<Name, As> = Omit<
  RequestOptions,
  'params' | 'query' | 'querySerializer' | 'body' | 'parseAs'
> &
  (Name extends 'pages' ? PageOptions : { parseAs?: As })

/**
 * The arguments that follow the path, as a tuple: the options are optional only if the route
 * requires none. A URL from `result.next` already contains its parameters, so it takes none.
 *
 * @example
 * const getTask = (...options: TypedOptions<paths, 'get', '/tasks/{id}'>) =>
 *   api.get('/tasks/{id}', ...options)
 */
export type TypedOptions<Paths, Name, Path, As = undefined> = Path extends keyof Paths
  ? RouteOptions<
      Get<Paths[Path], OperationMethod<Paths, Name, Path>>,
      OperationMethod<Paths, Name, Path>
    > extends infer Options
    ? Record<never, never> extends Options
      ? [options?: Options & CommonOptions<Name, As>]
      : [options: Options & CommonOptions<Name, As>]
    : never
  : [options?: CommonOptions<Name, As>]

// The client's methods. `Name` is an HTTP method in lower case, or `'pages'`.

type PathsWithMethod<Paths, Method extends string> = {
  [Path in keyof Paths]: Paths[Path] extends { [K in Method]: object } ? Path : never
}[keyof Paths]

/** Replaces an empty union of paths with a sentence, so that the compiler error explains itself. */
type PathsOrHint<MatchingPaths, Method extends string> = [MatchingPaths] extends [never]
  ? `no route has ${Uppercase<Method>}`
  : MatchingPaths

/** The paths that a client method accepts. Fastify adds a HEAD route for every GET route. */
type AcceptedPaths<Paths, Name extends string> = Name extends 'get' | 'pages'
  ? PathsWithMethod<Paths, 'get'> | NextUrl<keyof Paths>
  : Name extends 'head'
    ? PathsWithMethod<Paths, 'get'> | PathsWithMethod<Paths, 'head'>
    : PathsOrHint<PathsWithMethod<Paths, Name>, Name>

/** The method whose operation types the options. `pages` and an undocumented HEAD use GET. */
type OperationMethod<Paths, Name, Path> = Name extends 'pages'
  ? 'get'
  : Name extends 'head'
    ? Path extends PathsWithMethod<Paths, 'head'>
      ? 'head'
      : 'get'
    : Name

/** `pages` yields results, and the other methods resolve to one result. HEAD has no data. */
type CallReturn<Paths, F, Name, Path, As> = Name extends 'pages'
  ? AsyncGenerator<CallResult<Paths, F, 'get', Path>, void, unknown>
  : Promise<Name extends 'head' ? ClientResult<null> : CallResult<Paths, F, Name, Path, As>>

/** One method of a `TypedClient`. */
export type TypedCall<Paths, F, Name extends string> = <
  Path extends AcceptedPaths<Paths, Name>,
  As extends ParseAs = undefined
>(
  path: Path,
  ...options: TypedOptions<Paths, Name, Path, As>
) => CallReturn<Paths, F, Name, Path, As>

/** A client whose paths, options and results are typed for one API. `withPaths` returns it. */
export interface TypedClient<Paths, F = 'jur'> {
  get: TypedCall<Paths, F, 'get'>
  head: TypedCall<Paths, F, 'head'>
  post: TypedCall<Paths, F, 'post'>
  put: TypedCall<Paths, F, 'put'>
  patch: TypedCall<Paths, F, 'patch'>
  delete: TypedCall<Paths, F, 'delete'>
  pages: TypedCall<Paths, F, 'pages'>
}
