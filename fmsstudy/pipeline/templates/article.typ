// The look of article.pdf. pandoc's text of the article follows this, and then that of its items.
#set document(date: none)
#set page(paper: "a4", margin: (x: 2cm, y: 2.2cm), numbering: "1")
#set text(size: 10.5pt, lang: "en")
#set par(justify: true)
#show heading: set par(justify: false)
#show heading: set block(above: 1.4em, below: 0.8em)
#show heading.where(level: 1): set text(size: 17pt)
#show link: set text(fill: rgb("#015d91"))
#show figure: set block(breakable: true)
#set table(inset: (x: 4pt, y: 2.6pt), stroke: (x, y) => (bottom: 0.3pt + luma(190)))
#show table: set text(size: 9pt, hyphenate: false)
#show table: set align(left)
#show table: set par(justify: false)
#set table.cell(breakable: false)
#set image(width: 100%)

// One of the thesis's tables or figures, which is never split between pages.
#let item(body) = block(breakable: false, width: 100%, above: 2.2em, {
  show heading: set text(size: 12pt)
  set text(size: 10pt)
  show table: set text(size: 8pt)
  set table(inset: (x: 3pt, y: 2.4pt))
  show table.cell: set align(right)
  // A heading over several columns is centred, with a rule that shows how far it reaches.
  show table.cell: it => if it.colspan > 1 {
    pad(x: 3pt, block(width: 100%, inset: 2.4pt, stroke: (bottom: 0.5pt), align(center, it.body)))
  } else { it }
  body
})

// Its figures are wide, so their pages lie on their side.
#let sideways(body) = page(flipped: true, margin: 1.5cm, {
  set image(height: 13.5cm, fit: "contain")
  body
})
