// The exact body that each built-in format sends in each case of the conformance suite.
// `T`, `DAY` and `TIME` are placeholders for times.

const DEBUG = '"debug":{"elapsed":T,"issued_at":T,"resolved_at":T}'
const TIMES = '"requested":"T","resolved":"T","elapsed":"T"'
const STAMP = '"timestamp":"DAY TIME"'
const V1 = '"id":"req-1","timestamp":"DAYTTIMEZ","version":"1.0.0"'
const V2 = '"id":"req-1","timestamp":"DAYTTIMEZ","version":"2.0.0"'
const DETAILS = '[{"in":"body","path":"address.zip","message":"is required"}]'
const INVALID = '"address.zip is required"'
const CRASH = '"Internal Server Error"'
const UNKNOWN = '"Route GET:/unknown not found"'

export const EXPECTED = {
  jur: {
    object: `{"message":null,"request":"get","data":{"id":7,"name":"Ada"},${DEBUG}}`,
    list: `{"message":null,"request":"get","data":[],${DEBUG}}`,
    primitive: `{"message":null,"request":"get","data":0,${DEBUG}}`,
    nothing: `{"message":null,"request":"get","data":null,${DEBUG}}`,
    created: `{"message":"Saved","request":"patch","data":{"id":7},${DEBUG}}`,
    invalid: `{"message":${INVALID},"request":"post","data":${DETAILS},${DEBUG}}`,
    taken: `{"message":"Taken","request":"get","data":{"id":3},${DEBUG}}`,
    unknown: `{"message":${UNKNOWN},"request":"get","data":null,${DEBUG}}`,
    down: `{"message":"Down","request":"get","data":{"id":3},${DEBUG}}`,
    crash: `{"message":${CRASH},"request":"get","data":null,${DEBUG}}`
  },
  'jur-v1': {
    object: `{"request":"get","status":"success",${TIMES},"message":"","code":0,"data":{"id":7,"name":"Ada"}}`,
    list: `{"request":"get","status":"success",${TIMES},"message":"","code":0,"data":[]}`,
    primitive: `{"request":"get","status":"success",${TIMES},"message":"","code":0,"data":0}`,
    nothing: `{"request":"get","status":"success",${TIMES},"message":"","code":0,"data":null}`,
    created: `{"request":"put","status":"success",${TIMES},"message":"Saved","code":0,"data":{"id":7}}`,
    invalid: `{"request":"post","status":"fail",${TIMES},"message":${INVALID},"code":-400,"data":null}`,
    taken: `{"request":"get","status":"fail",${TIMES},"message":"Taken","code":-1200,"data":{"id":3}}`,
    unknown: `{"request":"get","status":"fail",${TIMES},"message":${UNKNOWN},"code":-404,"data":null}`,
    down: `{"request":"get","status":"error",${TIMES},"message":"Down","code":1300,"data":{"id":3}}`,
    crash: `{"request":"get","status":"error",${TIMES},"message":${CRASH},"code":500,"data":null}`
  },
  jrc: {
    object: `{"status":{"type":"success","code":"200",${STAMP}},"data":{"id":7,"name":"Ada"}}`,
    list: `{"status":{"type":"success","code":"200",${STAMP}},"links":{"currentPage":"/list?page=1","nextPage":"/list?page=2"},"data":[]}`,
    primitive: `{"status":{"type":"success","code":"200",${STAMP}},"data":0}`,
    nothing: `{"status":{"type":"success","code":"202",${STAMP}},"data":null}`,
    created: `{"status":{"type":"success","code":"201",${STAMP}},"data":{"id":7}}`,
    invalid: `{"status":{"type":"fail","code":"400",${STAMP},"message":${INVALID}},"data":{"address.zip":"is required"}}`,
    taken: `{"status":{"type":"fail","code":"409",${STAMP},"message":"Taken"},"data":{"id":3}}`,
    unknown: `{"status":{"type":"fail","code":"404",${STAMP},"message":${UNKNOWN}},"data":null}`,
    down: `{"status":{"type":"error","code":"503",${STAMP},"message":"Down"}}`,
    crash: `{"status":{"type":"error","code":"500",${STAMP},"message":${CRASH}}}`
  },
  jarspec: {
    object: `{"status":"ok","code":200,"data":[{"id":7,"name":"Ada"}],${V1}}`,
    list: `{"status":"ok","code":200,"data":[],${V1}}`,
    primitive: `{"status":"ok","code":200,"data":[0],${V1}}`,
    nothing: `{"status":"ok","code":202,"data":null,${V1}}`,
    created: `{"status":"ok","code":201,"data":[{"id":7}],${V1}}`,
    invalid: `{"status":"invalid-argument","code":400,"data":${DETAILS},"message":${INVALID},${V1}}`,
    taken: `{"status":"already-exists","code":409,"data":[{"id":3}],"message":"Taken",${V1}}`,
    unknown: `{"status":"not-found","code":404,"data":null,"message":${UNKNOWN},${V1}}`,
    down: `{"status":"unavailable","code":503,"data":[{"id":3}],"message":"Down",${V1}}`,
    crash: `{"status":"internal","code":500,"data":null,"message":${CRASH},${V1}}`
  },
  'jarspec-v2': {
    object: `{"status":"ok","code":200,"data":{"id":7,"name":"Ada"},${V2}}`,
    list: `{"status":"ok","code":200,"data":[],${V2}}`,
    primitive: `{"status":"ok","code":200,"data":[0],${V2}}`,
    nothing: `{"status":"ok","code":202,"data":null,${V2}}`,
    created: `{"status":"ok","code":201,"data":{"id":7},${V2}}`,
    invalid: `{"status":"invalid-argument","code":400,"data":${DETAILS},"message":${INVALID},${V2}}`,
    taken: `{"status":"already-exists","code":409,"data":{"id":3},"message":"Taken",${V2}}`,
    unknown: `{"status":"not-found","code":404,"data":null,"message":${UNKNOWN},${V2}}`,
    down: `{"status":"unavailable","code":503,"data":{"id":3},"message":"Down",${V2}}`,
    crash: `{"status":"internal","code":500,"data":null,"message":${CRASH},${V2}}`
  },
  rjes: {
    object: '{"status":"success","message":"","data":{"id":7,"name":"Ada"}}',
    list: '{"status":"success","message":"","data":[]}',
    primitive: '{"status":"success","message":"","data":0}',
    nothing: '{"status":"success","message":"","data":null}',
    created: '{"status":"success","message":"Saved","data":{"id":7}}',
    invalid: `{"status":"fail","message":${INVALID},"data":${DETAILS}}`,
    taken: '{"status":"fail","message":"Taken","data":{"id":3}}',
    unknown: `{"status":"fail","message":${UNKNOWN},"data":null}`,
    down: '{"status":"error","message":"Down","code":"1300","data":{"id":3}}',
    crash: `{"status":"error","message":${CRASH},"code":"500","data":null}`
  },
  jsend: {
    object: '{"status":"success","data":{"id":7,"name":"Ada"}}',
    list: '{"status":"success","data":[]}',
    primitive: '{"status":"success","data":0}',
    nothing: '{"status":"success","data":null}',
    created: '{"status":"success","data":{"id":7}}',
    invalid: '{"status":"fail","data":{"address.zip":"is required"}}',
    taken: '{"status":"fail","data":{"id":3}}',
    unknown: `{"status":"fail","data":{"message":${UNKNOWN}}}`,
    down: '{"status":"error","message":"Down","code":1300,"data":{"id":3}}',
    crash: `{"status":"error","message":${CRASH}}`
  },
  problem: {
    object: '{"id":7,"name":"Ada"}',
    list: '[]',
    primitive: '0',
    nothing: 'null',
    created: '{"id":7}',
    invalid: `{"type":"about:blank","title":"Bad Request","status":400,"detail":${INVALID},"instance":"/invalid","errors":[{"detail":"is required","in":"body","pointer":"/address/zip"}]}`,
    taken:
      '{"type":"about:blank","title":"Conflict","status":409,"detail":"Taken","instance":"/taken","code":1200,"data":{"id":3}}',
    unknown: `{"type":"about:blank","title":"Not Found","status":404,"detail":${UNKNOWN},"instance":"/unknown"}`,
    down: '{"type":"about:blank","title":"Service Unavailable","status":503,"detail":"Down","instance":"/down","code":1300,"data":{"id":3}}',
    crash: `{"type":"about:blank","title":${CRASH},"status":500,"detail":${CRASH},"instance":"/crash"}`
  }
}

/** Replaces the time placeholders in an expected body with real values. */
export const withTimes = (text) =>
  text.replace(/DAY(.)TIME/, '2026-12-18$120:00:00.123').replace(/(:"?)T\b/g, '$11')
