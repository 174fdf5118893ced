// Shared with the AssemblyScript kernels, so this file holds nothing but enums.

export enum Op {
  Add,
  Sub,
  Mul,
  MulOrZero,
  Div,
  DivOrZero,
  Min,
  Max,
  Pow,
  Atan2,
  Less,
  LessEqual,
  Equal,
  Select,
  Neg,
  Abs,
  Sqrt,
  Floor,
  Ceil,
  Round,
  Trunc,
  Exp,
  Expm1,
  Log,
  Log1p,
  Tanh,
  Sin,
  Cos,
  Tan,
  Asin,
  Acos,
}

export enum Fold {
  Sum,
  Norm,
  Max,
  Min,
  ArgMax,
  ArgMin,
}

export enum Element {
  F32,
  F64,
  I32,
}
