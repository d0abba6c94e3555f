import 'reflect-metadata'
import { Body, Controller, ForbiddenException, Get, Module, Param, Post } from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { FastifyAdapter } from '@nestjs/platform-fastify'
import { Type } from 'class-transformer'
import { IsString, ValidateNested } from 'class-validator'
import { EnvelopeError } from 'fastify-envelope'
import t from 'tap'
import { importRecipe } from '../helpers/docs.js'
import { call } from '../helpers/server.js'

const THROWN = {
  ours: new EnvelopeError(409, 'Taken'),
  nest: new ForbiddenException('Not yours'),
  crash: new Error('secret'),
  text: 'secret'
}

// Decorators are applied by hand, as TypeScript would apply them.
class Address {}
IsString()(Address.prototype, 'zip')

class NewUser {}
IsString()(NewUser.prototype, 'name')
ValidateNested()(NewUser.prototype, 'address')
Type(() => Address)(NewUser.prototype, 'address')

class Users {
  find(id) {
    if (id in THROWN) throw THROWN[id]
    return { id }
  }
  create({ name }) {
    return { name }
  }
}
for (const [name, route, parameter, type] of [
  ['find', Get(':id'), Param('id'), String],
  ['create', Post(), Body(), NewUser]
]) {
  Reflect.defineMetadata('design:paramtypes', [type], Users.prototype, name)
  parameter(Users.prototype, name, 0)
  route(Users.prototype, name, Object.getOwnPropertyDescriptor(Users.prototype, name))
}
Controller('users')(Users)

class App {}
Module({ controllers: [Users] })(App)

t.test('the recipe for NestJS', async (t) => {
  const { useEnvelope } = await importRecipe(t, 'docs/adopting.md', 'NestJS')
  const app = await NestFactory.create(App, new FastifyAdapter(), { logger: false })
  t.teardown(() => app.close())
  await useEnvelope(app)
  await app.listen(0, '127.0.0.1')
  const origin = await app.getUrl()
  const line = async (path, options) => (await call(origin, path, options)).line
  const fail = (message) => `{"status":"fail","data":{"message":"${message}"}}`
  const masked = '500 {"status":"error","message":"Internal Server Error"}'

  t.equal(await line('/users/7'), '200 {"status":"success","data":{"id":"7"}}')
  t.equal(await line('/users/ours'), `409 ${fail('Taken')}`)
  t.equal(await line('/users/nest'), `403 ${fail('Not yours')}`)
  t.equal(await line('/users/crash'), masked)
  t.equal(await line('/users/text'), masked)
  t.equal(await line('/none'), `404 ${fail('Cannot GET /none')}`)
  t.equal(
    await line('/users', { json: { name: 'Ada', address: { zip: '1' } } }),
    '201 {"status":"success","data":{"name":"Ada"}}'
  )
  t.equal(
    await line('/users', { json: { address: {} } }),
    '400 {"status":"fail","data":{"name":"name must be a string","address.zip":"zip must be a string"}}'
  )
  t.equal(
    await line('/users', { body: '{', headers: { 'content-type': 'application/json' } }),
    `400 ${fail("Body is not valid JSON but content-type is set to 'application/json'")}`
  )
})
