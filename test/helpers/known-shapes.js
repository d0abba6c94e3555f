// For each format in examples/formats/: the five expected bodies (single, list, error, crash and
// invalid), and any inputs or expected client results that differ from the test's defaults.

const ADA = '{"id":7,"name":"Ada"}'
const ROWS = '[{"id":3},{"id":4}]'
const LINKS =
  '{"first":"/users?page=1","last":"/users?page=3","prev":"/users?page=1","next":"/users?page=3"}'
const LISTS = '{"name":["is required"],"age":["must be >= 0"]}'
const SENTENCES = '["name is required","age must be >= 0"]'
const RFC = 'https://tools.ietf.org/html/rfc9110#section-15'
const DOCS = '"documentation_url":"https://docs.example/rest"'

const BY_PATH = [
  ['name', 'is required'],
  ['age', 'must be >= 0']
]
const BY_SENTENCE = [
  ['', 'name is required'],
  ['', 'age must be >= 0']
]

const NEST_FAILURES = {
  error: '{"message":"No such user","error":"Not Found","statusCode":404}',
  crash: '{"statusCode":500,"message":"Internal Server Error"}',
  invalid: `{"message":${SENTENCES},"error":"Bad Request","statusCode":400}`
}

const HUBSPOT = (message, category) =>
  `"status":"error","message":"${message}","correlationId":"req-1","category":"${category}"`

export const SHAPES = {
  hubspot: {
    details: [
      ['name', 'name is required'],
      ['age', 'age must be >= 0']
    ],
    paging: { nextCursor: 'c3' },
    single: ADA,
    list: `{"results":${ROWS},"paging":{"next":{"after":"c3","link":"/users?cursor=c3"}}}`,
    error: `{${HUBSPOT('No such user', 'OBJECT_NOT_FOUND')}}`,
    crash: `{${HUBSPOT('Internal Server Error', 'ERROR')}}`,
    invalid: `{${HUBSPOT('name is required', 'VALIDATION_ERROR')},"errors":[{"message":"name is required","in":"name"},{"message":"age must be >= 0","in":"age"}]}`
  },
  pocketbase: {
    details: [],
    single: ADA,
    list: `{"page":2,"perPage":2,"totalItems":6,"totalPages":3,"items":${ROWS}}`,
    error: '{"status":404,"message":"No such user","data":{}}',
    crash: '{"status":500,"message":"Internal Server Error","data":{}}',
    invalid:
      '{"status":400,"message":"name is required","data":{"name":{"code":"validation_required","message":"is required"},"age":{"code":"validation_minimum","message":"must be >= 0"}}}'
  },
  cloudflare: {
    code: 7003,
    details: BY_SENTENCE,
    single: `{"success":true,"errors":[],"messages":[],"result":${ADA}}`,
    list: `{"success":true,"errors":[],"messages":[],"result":${ROWS},"result_info":{"page":2,"per_page":2,"count":2,"total_count":6}}`,
    error:
      '{"success":false,"errors":[{"code":7003,"message":"No such user"}],"messages":[],"result":null}',
    crash:
      '{"success":false,"errors":[{"code":500,"message":"Internal Server Error"}],"messages":[],"result":null}',
    invalid:
      '{"success":false,"errors":[{"code":1004,"message":"name is required"},{"code":1004,"message":"age must be >= 0"}],"messages":[],"result":null}'
  },
  slack: {
    code: 'user_not_found',
    message: null,
    details: BY_SENTENCE,
    data: { single: { channel: 'C1', ts: '1.2' }, list: { members: JSON.parse(ROWS) } },
    paging: { nextCursor: 'c3' },
    single: '{"ok":true,"channel":"C1","ts":"1.2"}',
    list: `{"ok":true,"members":${ROWS},"response_metadata":{"next_cursor":"c3"}}`,
    error: '{"ok":false,"error":"user_not_found"}',
    crash: '{"ok":false,"error":"internal_error"}',
    invalid: `{"ok":false,"error":"invalid_arguments","response_metadata":{"messages":${SENTENCES}}}`
  },
  stripe: {
    code: 'resource_missing',
    details: [['name', 'name is required']],
    single: ADA,
    list: `{"object":"list","url":"/users","has_more":true,"data":${ROWS}}`,
    error:
      '{"error":{"type":"invalid_request_error","code":"resource_missing","message":"No such user"}}',
    crash: '{"error":{"type":"api_error","message":"Internal Server Error"}}',
    invalid:
      '{"error":{"type":"invalid_request_error","code":"parameter_missing","message":"name is required","param":"name"}}'
  },
  github: {
    validationStatus: 422,
    details: [
      ['name', 'required'],
      ['age', 'invalid']
    ],
    single: ADA,
    list: ROWS,
    error: `{"message":"No such user",${DOCS},"status":"404"}`,
    crash: `{"message":"Internal Server Error",${DOCS},"status":"500"}`,
    invalid: `{"message":"Validation Failed","errors":[{"resource":"User","field":"name","code":"missing_field"},{"resource":"User","field":"age","code":"invalid"}],${DOCS},"status":"422"}`
  },
  'aip-193': {
    details: BY_PATH,
    data: { list: { users: JSON.parse(ROWS), nextPageToken: 'c3' } },
    paging: { nextCursor: 'c3' },
    single: ADA,
    list: `{"users":${ROWS},"nextPageToken":"c3"}`,
    error: '{"error":{"code":404,"message":"No such user","status":"NOT_FOUND"}}',
    crash: '{"error":{"code":500,"message":"Internal Server Error","status":"INTERNAL"}}',
    invalid:
      '{"error":{"code":400,"message":"name is required","status":"INVALID_ARGUMENT","details":[{"@type":"type.googleapis.com/google.rpc.BadRequest","fieldViolations":[{"field":"name","description":"is required"},{"field":"age","description":"must be >= 0"}]}]}}'
  },
  'json-api': {
    validationStatus: 422,
    types: ['application/vnd.api+json', 'application/vnd.api+json'],
    details: BY_PATH,
    single: `{"data":${ADA}}`,
    list: `{"data":${ROWS},"links":${LINKS}}`,
    error: '{"errors":[{"status":"404","title":"Not Found","detail":"No such user"}]}',
    crash:
      '{"errors":[{"status":"500","title":"Internal Server Error","detail":"Internal Server Error"}]}',
    invalid:
      '{"errors":[{"status":"422","source":{"pointer":"/name"},"title":"Invalid Attribute","detail":"is required"},{"status":"422","source":{"pointer":"/age"},"title":"Invalid Attribute","detail":"must be >= 0"}]}'
  },
  laravel: {
    validationStatus: 422,
    details: BY_PATH,
    single: `{"data":${ADA}}`,
    list: `{"data":${ROWS},"links":${LINKS},"meta":{"current_page":2,"last_page":3,"per_page":2,"total":6}}`,
    error: '{"message":"No such user"}',
    crash: '{"message":"Internal Server Error"}',
    invalid: `{"message":"name is required","errors":${LISTS}}`
  },
  'django-rest': {
    details: BY_PATH,
    single: ADA,
    list: `{"count":6,"next":"/users?page=3","previous":"/users?page=1","results":${ROWS}}`,
    error: '{"detail":"No such user"}',
    crash: '{"detail":"Internal Server Error"}',
    invalid: LISTS
  },
  nest: { details: BY_SENTENCE, single: ADA, list: ROWS, ...NEST_FAILURES },
  'nest-standard': {
    details: BY_SENTENCE,
    single: `{"success":true,"data":${ADA}}`,
    list: `{"success":true,"isArray":true,"isPaginated":true,"pagination":{"limit":2,"offset":2,"count":6},"data":${ROWS}}`,
    ...NEST_FAILURES
  },
  'asp-net': {
    types: ['application/json; charset=utf-8', 'application/problem+json; charset=utf-8'],
    message: 'Not Found',
    details: BY_PATH,
    single: ADA,
    list: ROWS,
    error: `{"type":"${RFC}.5.5","title":"Not Found","status":404,"traceId":"req-1"}`,
    crash: `{"type":"${RFC}.6.1","title":"Internal Server Error","status":500,"traceId":"req-1"}`,
    invalid: `{"type":"${RFC}.5.1","title":"One or more validation errors occurred.","status":400,"errors":${LISTS},"traceId":"req-1"}`
  },
  telegram: {
    details: [],
    single: `{"ok":true,"result":${ADA}}`,
    list: `{"ok":true,"result":${ROWS}}`,
    error: '{"ok":false,"error_code":404,"description":"No such user"}',
    crash: '{"ok":false,"error_code":500,"description":"Internal Server Error"}',
    invalid: '{"ok":false,"error_code":400,"description":"name is required"}'
  },
  'code-msg-data': {
    code: 40401,
    details: [],
    single: `{"code":0,"msg":"ok","data":${ADA}}`,
    list: `{"code":0,"msg":"ok","data":{"list":${ROWS},"total":6}}`,
    error: '{"code":40401,"msg":"No such user","data":null}',
    crash: '{"code":500,"msg":"Internal Server Error","data":null}',
    invalid: '{"code":400,"msg":"name is required","data":null}'
  },
  'rfc-9457': {
    validationStatus: 422,
    types: ['application/json; charset=utf-8', 'application/problem+json; charset=utf-8'],
    details: BY_PATH,
    single: ADA,
    list: ROWS,
    error:
      '{"type":"https://example.com/probs/gone","title":"User is gone","status":404,"detail":"No such user","instance":"/users/8","balance":30}',
    crash:
      '{"type":"about:blank","title":"Internal Server Error","status":500,"detail":"Internal Server Error","instance":"/crash"}',
    invalid:
      '{"type":"https://example.com/probs/invalid","title":"Your request is not valid.","status":422,"detail":"name is required","instance":"/users","errors":[{"detail":"is required","pointer":"#/name"},{"detail":"must be >= 0","pointer":"#/age"}]}'
  }
}
