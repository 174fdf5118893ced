import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parseTable, wholeOf } from '../../../src/cli/table/read.js'
import { leftMessage } from '../../support/helpers.js'

const clean = 'x,y,z\n1.5,-2,3\n4,5,0.25\n'
/** The file arrives in small pieces, which end anywhere. */
const read = (contents, layout = ['x', 'y', 'z']) => {
  const bytes = Buffer.from(contents)
  const ends = [0, ...Array.from({ length: Math.ceil(bytes.length / 3) }, (_, i) => 16 + 3 * i)]
  return parseTable(
    ends.slice(1).map((end, i) => bytes.subarray(ends[i], end)),
    [layout],
  )
}
const valuesIn = async (...args) => {
  const table = await read(...args)
  expect(table.left?.message).toBeUndefined()
  return [...wholeOf(table.right).values]
}

test.each(
  Object.entries({
    clean,
    'a byte-order mark and CRLF': `\ufeff${clean.replaceAll('\n', '\r\n')}`,
    'UTF-16 with tabs': Buffer.from(`\ufeff${clean.replaceAll(',', '\t')}`, 'utf16le'),
    'semicolons and decimal commas': 'sep=;\nX;Y;Z\n1,5;-2;3\n4;5;0,25',
    'a Latin-1 title, quotes and empty rows': Buffer.from(
      'Caf\xe9 survey,,\n,,\n"x","y","z"\n"1.5",-2,3\n,,\n4,5,2.5E-01\n,,',
      'latin1',
    ),
    'other columns, in another order': 'id,z (m),name,y,x\n1,3,"a, b",-2,1.5\n2,0.25,c,5,4',
    comments: '# survey\nx,y,z\n1.5,-2,3\n#moved, see notes\n4,5,0.25',
    'ids that start with #': '#,x,y,z\n#1,1.5,-2,3\n# a note, in passing\n#2,4,5,0.25',
    'ids that start with #, between spaces': 'id x y z\n#1 1.5 -2 3\n# see 1 2 3\n#2 4 5 0.25',
    'a row of totals': 'id,x,y,z\n1,1.5,-2,3\n2,4,5,0.25\nTotal,5.5,3,3.3',
    'subtotals, and a label in a column that is read':
      'x;y;z\n1,5;-2;3\nSumme;-2;\n4;5;0,25\nSumme;5;\nTotal:;3;3,25',
    'notes of several lines, and a stray quotation mark':
      'x,y,z,note\n1.5,-2,3,"5" long\n4,5,0.25,"a\n7,8,9\nb"',
    'no header, and spaces': ' 1.5  -2 3\n4 5 .25',
  }),
)('a table with %s', async (_, contents) =>
  expect(await valuesIn(contents)).toEqual([1.5, -2, 3, 4, 5, 0.25]),
)

test.each([
  ['', /empty/],
  ['a,b,c\n1,2,3', /no header was found: expected the columns x,y,z/],
  ['x,y,z\n1,2,3\n#DIV/0!,2,3', /line 3, column x.*#DIV\/0!/],
  ['#N/A,2,3\n1,2,3', /no header/],
  ['x,y,z\n', /no rows/],
  ['id,x,y,z\n1,1,2,3\n#2,1,,3', /line 3, column y/],
  ['id,x,y,z\n1,1,2,3\n2,3,4,5\nAverage,2,3,4', /line 4: "Average" marks a row of totals/],
  ['id,x,y,z\n1,1,2,3\n2,3,4,5\n,4,6,8', /line 4: the last row is the sum/],
  ['x,y,z,note\n1,2,3,"open\n4,5,6,x', /line 2: a quotation mark/],
  ['x,y,z\n1.5,2,3\n0x10,2,3', /line 3, column x.*0x10/],
  ['x,y,z\n1,2,3\n1,,3', /line 3, column y: expected a finite number, but found nothing/],
  ['x,y,z\n1,5,2,5,3,5', /line 2 has more than 3 cells; a decimal comma/],
  ['x\ty\tz\n1,234\t2\t3', /could mark decimals or thousands/],
])('the table %j is refused by name', async (contents, message) =>
  expect(leftMessage(await read(contents))).toMatch(message),
)

test('a comment is the header only if it is as wide as the table, and one column has no safe decimal comma', async () => {
  expect(await valuesIn('# one label per face\n0\n1\n', ['label'])).toEqual([0, 1])
  expect(await valuesIn('# z y x\n1 2 3\n')).toEqual([3, 2, 1])
  expect(leftMessage(await read('1,000\n2\n', ['label']))).toMatch(/decimals or thousands/)
})

test('a last row that is a sum only by chance is data', async () => {
  expect(await valuesIn('0,0,0\n1,0,0\n0,1,0\n1,1,0')).toHaveLength(12)
  expect(await valuesIn('1\n1\n2\n4', ['label'])).toHaveLength(4)
})

test('the numbers of vertices and classes are data, whatever they add up to and whatever their row is called', async () => {
  const pairs = ['vertex1', 'vertex2']
  expect(await valuesIn('1,2\n2,4\n3,6', pairs)).toEqual([1, 2, 2, 4, 3, 6])
  expect(await valuesIn(`${'1\n'.repeat(12)}12`, ['label'])).toHaveLength(13)
  expect(await valuesIn('part,label\nsoma,0\nsoma,1\nsoma,1\naxon,2', ['label'])).toEqual([0, 1, 1, 2])
  const named = 'name,vertex1,vertex2\nulnar,1,2\nmedian,1,2\n'
  for (const total of ['', 'Total,2,4', 'Total,,4'])
    expect(await valuesIn(named + total, pairs)).toEqual([1, 2, 1, 2])
})

test('every number is read exactly as JavaScript reads it', async () => {
  const digits = fc.stringMatching(/^-?\d{1,9}\.\d{0,20}(e[-+]?\d{1,2})?$/)
  const doubles = fc.noBias(fc.nat(2 ** 30)).map((n) => String(Math.sin(n) * 10 ** ((n % 12) - 6)))
  const texts = ['0.5', '9007199254740993.0', '-0.0', ...fc.sample(fc.oneof(digits, doubles), 50_000), '1e99']
  const table = await parseTable([Buffer.from(`x\n${texts.join('\n')}`)], [['x']])
  expect([...wholeOf(table.right).values]).toEqual(texts.map(Number))
})
