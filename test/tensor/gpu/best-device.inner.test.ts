import { expect, test } from 'vitest'
import { isHardware } from '../../../src/tensor/gpu/best-device.js'

test.each([
  ['llvmpipe (LLVM 15.0.6, 256 bits)', false],
  ['ANGLE (Google, Vulkan 1.3.0 (SwiftShader Device (Subzero)), SwiftShader driver)', false],
  ['ANGLE (Microsoft, Microsoft Basic Render Driver Direct3D11)', false],
  ['NVIDIA GeForce RTX 3060/PCIe/SSE2', true],
  ['Apple M2', true],
])('whether %s is a GPU', (renderer, expected) => expect(isHardware(renderer)).toBe(expected))
