// Lays the costs out for the two searches: exactly in f64, and scaled to lie from 0 to 1 in f32.

function copy<T>(
  from: usize,
  rough: usize,
  exact: usize,
  size: usize,
  stride: usize,
  lowest: f64,
  scale: f64,
): void {
  for (let row: usize = 0; row < size; row++) {
    for (let column: usize = 0; column < stride; column++) {
      const cost = column < size ? <f64>load<T>(from + (row * size + column) * sizeof<T>()) : lowest
      store<f64>(exact + (row * stride + column) * 8, cost)
      store<f32>(rough + (row * stride + column) * 4, <f32>((cost - lowest) * scale))
    }
  }
}

export function prepare(
  bytes: i32,
  from: usize,
  rough: usize,
  exact: usize,
  size: usize,
  stride: usize,
  lowest: f64,
  scale: f64,
): void {
  if (bytes == 4) copy<f32>(from, rough, exact, size, stride, lowest, scale)
  else copy<f64>(from, rough, exact, size, stride, lowest, scale)
}
