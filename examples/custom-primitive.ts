// The Huber loss as one primitive, with a forward pass in plain JavaScript and a hand-written vector-Jacobian product.
import { grad, primitive } from 'geotape/autodiff'
import * as T from 'geotape/tensor'
import { checkGradient } from 'geotape/testing'

const huber = primitive({
  name: 'huber',
  forward: (x: T.Tensor, knee: number): T.Tensor => {
    const values = T.toArray(x).map((a) =>
      Math.abs(a) < knee ? (a * a) / 2 : knee * (Math.abs(a) - knee / 2),
    )
    return T.tensor(values, x.shape)
  },
  backward: (g, { args: [x, knee] }) => [T.mul(g, T.clamp(x, -knee, knee))],
})

const loss = (x: T.Tensor): T.Tensor => T.sum(huber(x, 1))
const residuals = T.tensor([-3, 0.5, 2])
checkGradient(loss, residuals)
console.log(grad(loss)(residuals))
