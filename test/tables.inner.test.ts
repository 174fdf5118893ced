import { expect, test } from 'vitest'
import { parseTable } from '../src/node/csv.js'
import { leftMessage } from './support/helpers.js'

const clean = 'x,y,z\n1.5,-2,3\n4,5,0.25\n'
const read = (contents) => parseTable(Buffer.from(contents), [['x', 'y', 'z']])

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
    'no header, and spaces': ' 1.5  -2 3\n4 5 .25',
  }),
)('a table with %s', (_, contents) =>
  expect([...read(contents).right.values]).toEqual([1.5, -2, 3, 4, 5, 0.25]),
)

test.each([
  ['', /empty/],
  ['a,b,c\n1,2,3', /no header was found: expected the columns x,y,z/],
  ['x,y,z\n1,2,3\n#DIV/0!,2,3', /line 3, column x.*#DIV\/0!/],
  ['#N/A,2,3\n1,2,3', /no header/],
  ['x,y,z\n', /no rows/],
  ['x,y,z\n1,2,3\n1,,3', /line 3, column y: expected a finite number, but found nothing/],
  ['x,y,z\n1,5,2,5,3,5', /line 2 has more than 3 cells; a decimal comma/],
  ['x\ty\tz\n1,234\t2\t3', /could mark decimals or thousands/],
])('the table %j is refused by name', (contents, message) =>
  expect(leftMessage(read(contents))).toMatch(message),
)

test('a comment is the header only if it is as wide as the table, and one column has no safe decimal comma', () => {
  const read = (text, layout) => parseTable(new TextEncoder().encode(text), [layout])
  expect([...read('# one label per face\n0\n1\n', ['label']).right.values]).toEqual([0, 1])
  expect([...read('# z y x\n1 2 3\n', ['x', 'y', 'z']).right.values]).toEqual([3, 2, 1])
  expect(read('1,000\n2\n', ['label']).left.message).toMatch(/decimals or thousands/)
})
