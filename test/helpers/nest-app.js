import 'reflect-metadata'
import { Body, Controller, ForbiddenException, Get, Module, Param, Post } from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { FastifyAdapter } from '@nestjs/platform-fastify'
import { Type } from 'class-transformer'
import { IsString, ValidateNested } from 'class-validator'
import { EnvelopeError } from 'fastify-envelope'

const THROWN = {
  ours: new EnvelopeError(409, 'Taken'),
  nest: new ForbiddenException('Not yours'),
  crash: new Error('secret'),
  text: 'secret'
}

// Decorators are applied by hand, because this file is plain JavaScript.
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

export async function startNest(setUp) {
  const app = await NestFactory.create(App, new FastifyAdapter(), { logger: false })
  await setUp(app)
  await app.listen(0, '127.0.0.1')
  return app.getUrl()
}
