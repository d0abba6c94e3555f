import type { BuiltInFormat, FormatName } from '../../schemas/formats/index.js'
import type { ConstantsIn, DataIn, ShapeOf, TemplateOf } from './body-types.js'
import type { RequestOptions } from './request.js'
import type { ClientResult } from './result.js'

// Types only. They read the `paths` of openapi-typescript, in which an operation has `parameters`,
// a `requestBody` and `responses`.

type At<T, Key> = Key extends keyof T ? T[Key] : never

type FormatOf<F> = FormatName extends F
  ? never
  : F extends FormatName
    ? Extract<BuiltInFormat, { name: F }>
    : F

type JsonType = `${string}json${string}` | '*/*'

/** The JSON body of a request or a response. */
type BodyOf<Message> = Message extends { content: infer Content }
  ? Content[keyof Content & JsonType]
  : never

type HeaderOf<Response, Name> = Response extends { headers: infer Headers }
  ? Name extends keyof Named<Headers>
    ? Exclude<At<Headers, Name>, undefined>
    : never
  : never

/** Without the index signature that every response's headers have. */
type Named<Headers> = { [K in keyof Headers as string extends K ? never : K]: true }

/** The keys of the responses whose status begins with this digit. */
type StatusesIn<Responses, Digit extends number> = {
  [S in keyof Responses]: `${S & (string | number)}` extends `${Digit}${string}` ? S : never
}[keyof Responses]

/** Under `alwaysOk`, failures stand among the bodies of a 200. */
type SuccessesIn<F, T, Response> = F extends { alwaysOk: true | object }
  ? Extract<BodyOf<Response>, ShapeOf<T>>
  : BodyOf<Response>

type SuccessTemplate<F, Response> = [HeaderOf<Response, 'X-Total-Count'>] extends [never]
  ? TemplateOf<F, 'success'>
  : TemplateOf<F, 'paged' extends keyof F ? 'paged' : 'success'>

type DataOfBodies<T, Bodies> = [Bodies] extends [never] ? never : DataIn<T, Bodies, unknown>

type SuccessData<F, Response> = Response extends { content: object }
  ? [BodyOf<Response>] extends [never]
    ? unknown
    : DataOfBodies<
        SuccessTemplate<F, Response>,
        SuccessesIn<F, SuccessTemplate<F, Response>, Response>
      >
  : null

/** A route with no 2xx of its own may have a `default`. */
type DataOf<F, Responses> = [StatusesIn<Responses, 2>] extends [never]
  ? unknown
  : SuccessData<F, At<Responses, StatusesIn<Responses, 2>>>

type IsAmong<Body, Others> = Others extends unknown
  ? [Body, Others] extends [Others, Body]
    ? true
    : never
  : never

/** What a failed validation has for data, in a list or a map. */
type IsDetails<Data> = [Data] extends [Array<{ in: string; path: string } | { pointer: string }>]
  ? true
  : string extends keyof Data
    ? Data[keyof Data] extends string
      ? true
      : false
    : false

/** Of a status's bodies, those of declared errors. The others are the general ones, and that of a failed validation. */
type DeclaredAmong<T, Body, General> =
  Body extends ShapeOf<T>
    ? [IsAmong<Body, General>] extends [never]
      ? unknown extends DataIn<T, Body, null>
        ? never
        : IsDetails<DataIn<T, Body, null>> extends true
          ? never
          : Body
      : never
    : never

type Carrying<T, Body, Code> = Body extends unknown
  ? [ConstantsIn<T, Body> & Code] extends [never]
    ? never
    : Body
  : never

/** The bodies that carry the code, and else those that carry none of the status's codes. */
type BodiesFor<T, Bodies, Code, Codes> = [Carrying<T, Bodies, Code>] extends [never]
  ? Exclude<Bodies, Carrying<T, Bodies, Codes>>
  : Carrying<T, Bodies, Code>

type FailureData<T, Bodies> = [Bodies] extends [never]
  ? unknown
  : Bodies extends unknown
    ? DataIn<T, Bodies, null>
    : never

type Failed = Extract<ClientResult, { ok: false }>

/** A code with an escape in it is another text by the time that it is read. */
type DeclaredFailure<T, Status, Bodies, Codes, Code = Codes> = Code extends `${string}%${string}`
  ? never
  : Failed & {
      status: Status
      errorCode: Code
      data: FailureData<T, BodiesFor<T, Bodies, Code, Codes>>
      next: null
    }

type FailuresUnder<T, Status, Response, General> = DeclaredFailure<
  T,
  Status,
  DeclaredAmong<T, BodyOf<Response>, General>,
  HeaderOf<Response, 'X-Error-Code'>
>

type FailuresOf<F, Responses, Status = keyof Responses> = Status extends number
  ? `${Status}` extends `4${string}`
    ? FailuresUnder<
        TemplateOf<F, 'fail'>,
        Status,
        At<Responses, Status>,
        BodyOf<At<Responses, '4XX'>>
      >
    : `${Status}` extends `5${string}`
      ? FailuresUnder<
          TemplateOf<F, 'error'>,
          Status,
          At<Responses, Status>,
          BodyOf<At<Responses, '5XX'>>
        >
      : FailuresUnder<TemplateOf<F, 'fail' | 'error'>, number, At<Responses, Status>, never>
  : never

/** TypeScript cannot say "any other text". This is text that equals no declared code, so that a check on one narrows. */
type UndeclaredCode = `${string} (undeclared)`

/** A result's `next`, which knows the path that it came from. */
type NextUrl<Path> = string & { readonly '~path': Path }

type ResultOf<F, Responses, Path> =
  | (Extract<ClientResult<DataOf<F, Responses>>, { ok: true }> & {
      errorCode: null
      next: NextUrl<Path> | null
    })
  | FailuresOf<F, Responses>
  | (Failed & { errorCode: UndeclaredCode | null; next: null })

/** An option that is required where the route requires it, and refused where the route has no such thing. */
type Option<Name extends string, Holder, Key, Value> = [Value] extends [never]
  ? { [K in Name]?: undefined }
  : undefined extends At<Holder, Key>
    ? { [K in Name]?: Value | undefined }
    : { [K in Name]: Value }

type ParameterOption<Name extends string, Parameters, Key> = Option<
  Name,
  Parameters,
  Key,
  Exclude<At<Parameters, Key>, undefined>
>

/** A form or a file is sent as fetch takes it. */
type RequestBody<Request> = Request extends { content: infer Content }
  ? BodyOf<Request> | (keyof Content extends JsonType ? never : NonNullable<RequestInit['body']>)
  : never

/** Written out, so that the compiler's messages show the keys and not how they were found. */
type RouteOptions<Operation> = ParameterOption<'params', At<Operation, 'parameters'>, 'path'> &
  ParameterOption<'query', At<Operation, 'parameters'>, 'query'> &
  Option<
    'body',
    Operation,
    'requestBody',
    RequestBody<At<Operation, 'requestBody'>>
  > extends infer All
  ? { [K in keyof All]: All[K] }
  : never

type FetchOptions = Omit<RequestOptions, 'params' | 'query' | 'body'>

/** A `next` has its parameters in it. */
type OptionsFor<Paths, Method, Path, More> = Path extends keyof Paths
  ? RouteOptions<At<Paths[Path], Method>> extends infer Own
    ? Record<never, never> extends Own
      ? [options?: Own & More]
      : [options: Own & More]
    : never
  : [options?: More]

type ResultFor<Paths, F, Method, Given> = (
  Given extends NextUrl<infer From>
    ? From
    : Given
) extends infer Path
  ? ResultOf<FormatOf<F>, At<At<At<Paths, Path>, Method>, 'responses'>, Path>
  : never

type PathsWith<Paths, Method extends string> = {
  [Path in keyof Paths]: Paths[Path] extends { [K in Method]: object } ? Path : never
}[keyof Paths]

/** For the compiler's message, which would otherwise say `never`. */
type OrNone<Known, Method extends string> = [Known] extends [never]
  ? `no route has ${Uppercase<Method>}`
  : Known

/** Fastify answers HEAD wherever it answers GET. */
type PathsFor<Paths, Name extends string> = Name extends 'get' | 'pages'
  ? PathsWith<Paths, 'get'> | NextUrl<keyof Paths>
  : Name extends 'head'
    ? PathsWith<Paths, 'get'> | PathsWith<Paths, 'head'>
    : OrNone<PathsWith<Paths, Name>, Name>

type MethodFor<Paths, Name, Path> = Name extends 'pages'
  ? 'get'
  : Name extends 'head'
    ? Path extends PathsWith<Paths, 'head'>
      ? 'head'
      : 'get'
    : Name

type WalkOptions = FetchOptions & { param?: string | undefined; countFrom?: 0 | 1 | undefined }

type Returned<Paths, F, Name, Path> = Name extends 'pages'
  ? AsyncGenerator<ResultFor<Paths, F, 'get', Path>, void, unknown>
  : Promise<Name extends 'head' ? ClientResult<null> : ResultFor<Paths, F, Name, Path>>

/** One method of a `TypedClient`. */
export type TypedCall<Paths, F, Name extends string> = <Path extends PathsFor<Paths, Name>>(
  path: Path,
  ...options: OptionsFor<
    Paths,
    MethodFor<Paths, Name, Path>,
    Path,
    Name extends 'pages' ? WalkOptions : FetchOptions
  >
) => Returned<Paths, F, Name, Path>

/** A client that knows an API's routes. It comes from `withPaths`. */
export interface TypedClient<Paths, F = 'jur'> {
  get: TypedCall<Paths, F, 'get'>
  head: TypedCall<Paths, F, 'head'>
  post: TypedCall<Paths, F, 'post'>
  put: TypedCall<Paths, F, 'put'>
  patch: TypedCall<Paths, F, 'patch'>
  delete: TypedCall<Paths, F, 'delete'>
  pages: TypedCall<Paths, F, 'pages'>
}
