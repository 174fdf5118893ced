import { Op } from '../../kernel/opcodes'
import { exp4, log4, tanh4 } from './transcendental'

function get(block: usize, offset: usize): v128 {
  return v128.load(block + offset)
}

function put(block: usize, offset: usize, value: v128): void {
  v128.store(block + offset, value)
}

function scalar(op: Op, a: f64, b: f64): f64 {
  switch (op) {
    case Op.Pow:
      return Math.pow(a, b)
    case Op.Atan2:
      return Math.atan2(a, b)
    case Op.Exp:
      return Math.exp(a)
    case Op.Expm1:
      return Math.expm1(a)
    case Op.Log:
      return Math.log(a)
    case Op.Log1p:
      return Math.log1p(a)
    case Op.Tanh:
      return Math.tanh(a)
    case Op.Sin:
      return Math.sin(a)
    case Op.Cos:
      return Math.cos(a)
    case Op.Tan:
      return Math.tan(a)
    case Op.Asin:
      return Math.asin(a)
    default:
      return Math.acos(a)
  }
}

/** One operation over blocks of values. `to` may be one of the operands. */
export function apply<T>(op: Op, to: usize, a: usize, b: usize, c: usize, bytes: usize): void {
  const zero = v128.splat<T>(<T>0)
  const one = v128.splat<T>(<T>1)
  let i: usize = 0
  switch (op) {
    case Op.Add:
      for (; i < bytes; i += 16) put(to, i, v128.add<T>(get(a, i), get(b, i)))
      return
    case Op.Sub:
      for (; i < bytes; i += 16) put(to, i, v128.sub<T>(get(a, i), get(b, i)))
      return
    case Op.Mul:
      for (; i < bytes; i += 16) put(to, i, v128.mul<T>(get(a, i), get(b, i)))
      return
    case Op.Div:
      for (; i < bytes; i += 16) put(to, i, v128.div<T>(get(a, i), get(b, i)))
      return
    case Op.Min:
      for (; i < bytes; i += 16) put(to, i, v128.min<T>(get(a, i), get(b, i)))
      return
    case Op.Max:
      for (; i < bytes; i += 16) put(to, i, v128.max<T>(get(a, i), get(b, i)))
      return
    case Op.Less:
      for (; i < bytes; i += 16) put(to, i, v128.and(v128.lt<T>(get(a, i), get(b, i)), one))
      return
    case Op.LessEqual:
      for (; i < bytes; i += 16) put(to, i, v128.and(v128.le<T>(get(a, i), get(b, i)), one))
      return
    case Op.Equal:
      for (; i < bytes; i += 16) put(to, i, v128.and(v128.eq<T>(get(a, i), get(b, i)), one))
      return
    case Op.Select:
      for (; i < bytes; i += 16) put(to, i, v128.bitselect(get(b, i), get(c, i), v128.ne<T>(get(a, i), zero)))
      return
    case Op.Neg:
      for (; i < bytes; i += 16) put(to, i, v128.neg<T>(get(a, i)))
      return
    case Op.Abs:
      for (; i < bytes; i += 16) put(to, i, v128.abs<T>(get(a, i)))
      return
    case Op.Sqrt:
      for (; i < bytes; i += 16) put(to, i, v128.sqrt<T>(get(a, i)))
      return
    case Op.Floor:
      for (; i < bytes; i += 16) put(to, i, v128.floor<T>(get(a, i)))
      return
    case Op.Ceil:
      for (; i < bytes; i += 16) put(to, i, v128.ceil<T>(get(a, i)))
      return
    case Op.Round:
      for (; i < bytes; i += 16) put(to, i, v128.nearest<T>(get(a, i)))
      return
    case Op.Trunc:
      for (; i < bytes; i += 16) put(to, i, v128.trunc<T>(get(a, i)))
      return
  }
  if (sizeof<T>() == 4) {
    if (op == Op.Exp) for (; i < bytes; i += 16) put(to, i, exp4(get(a, i)))
    if (op == Op.Log) for (; i < bytes; i += 16) put(to, i, log4(get(a, i)))
    if (op == Op.Tanh) for (; i < bytes; i += 16) put(to, i, tanh4(get(a, i)))
  }
  for (; i < bytes; i += sizeof<T>())
    store<T>(to + i, <T>scalar(op, <f64>load<T>(a + i), <f64>load<T>(b + i)))
}
