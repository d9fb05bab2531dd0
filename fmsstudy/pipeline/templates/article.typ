// The look of article.pdf. pandoc's text of the article follows this, and then that of the 29 pages.
#set document(date: none)
#set page(paper: "a4", margin: (x: 2cm, y: 2.2cm), numbering: "1")
#set text(size: 10.5pt, lang: "en")
#set par(justify: true)
#show heading: set par(justify: false)
#show heading: set block(above: 1.4em, below: 0.8em)
#show heading.where(level: 1): set text(size: 17pt)
#show link: set text(fill: rgb("#015d91"))
#show figure: set block(breakable: true)
#set table(inset: (x: 4pt, y: 2.6pt), stroke: (bottom: 0.3pt + luma(190)))
#show table: set text(size: 9pt, hyphenate: false)
#show table: set par(justify: false)
#set table.cell(breakable: false)
#set image(width: 100%)

// The thesis's tables and figures are wide, so each has a page that lies on its side.
#let sideways(body) = page(flipped: true, margin: (x: 1.3cm, y: 1.4cm), {
  show heading: set text(size: 13pt)
  set text(size: 10pt)
  set table(inset: (x: 5pt, y: 2.3pt))
  set image(height: 14.2cm, fit: "contain")
  body
})
