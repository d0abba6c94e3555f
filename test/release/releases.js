// The names that each release added. They must keep working, so a released entry never changes.

export const RELEASES = {
  // Commit 44e938c.
  '1.0.0': {
    server: `default envelopePlugin envelope EnvelopeError pageLinks serverOptions swaggerTransform
      defineFormat field formatSchema`,
    client: 'createClient parse unwrap ParseError ResultError defineFormat field',
    clientMethods: 'get post put patch delete pages',
    fields: `data dataAs message code numericCode codeOrStatus status statusName statusText method
      elapsed issuedAt resolvedAt timestamp sqlTimestamp requestId path links details unchecked
      fromRequest fromReply`,
    modifiers: 'optional or asString lenient alsoAt volatile',
    options: {
      format: 'jsend',
      mode: 'declared',
      skip: ['/health'],
      exposeErrors: true,
      mapError: () => undefined,
      translate: (message) => message,
      serverTiming: true,
      etag: true,
      challenge: 'Basic'
    }
  },
  // Commit e1b26f0.
  '1.1.0': {
    server: 'defineError failures',
    client: 'readResponse',
    clientMethods: 'head',
    fields: 'errorType title link paging detail',
    modifiers: 'lookup',
    pagingFacts: `page pageIndex pageSize pageCount prevPage nextPage total count offset from to
      hasMore hasPrevious nextCursor prevCursor`,
    detailFacts: 'in path pointer fragment segments location message sentence code params',
    options: {
      validationStatus: 422,
      detailCodes: true,
      linkBase: '/api',
      wrapText: true,
      replyMethods: true,
      fastUnions: true
    }
  },
  // Commit 61c07fb.
  '1.2.0': {
    server: 'streamed formats',
    client: 'formats',
    clientMethods: 'withPaths'
  }
}
