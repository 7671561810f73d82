// Lays out the parts of console/reports/document.py. Their text is data: nothing here evaluates it.
#let data = json("report.json")
#let doc = data.document

#let navy = rgb("#17365d")
#let grey = rgb("#59636e")
#let rule = 0.4pt + rgb("#c3cad2")
#let shade = rgb("#eef1f5")
#let inks = (good: rgb("#17692f"), bad: rgb("#b3261e"), doubt: rgb("#8a5300"), simulated: rgb("#6535a8"), muted: grey)
#let ink(tone) = inks.at(tone, default: navy)

// A word that is longer than a column may break anywhere.
#let long-word = regex("[^\\s\\p{Han}\\p{Hiragana}\\p{Katakana}]{19,}")
#let typed(words) = if words.contains(long-word) {
  let from = 0
  for found in words.matches(long-word) {
    words.slice(from, found.start)
    found.text.clusters().chunks(6).map(letters => box(letters.join())).join()
    from = found.end
  }
  words.slice(from)
} else { words }

// A figure stays on the same line as its unit.
#let quantity = regex("-?[0-9.]{1,12} (m/s²|(K/min|mm/min|min|°C|[mkMG]?(Ah|Wh|Hz|Pa|[VAWNΩmsg])|[hK])\\b|%)")

#let toned(words, tone) = if tone == "plain" { typed(words) } else if tone == "code" {
  text(font: ("DejaVu Sans Mono", ..data.fonts), size: 0.92em, words)
} else if tone == "muted" { text(fill: grey, typed(words)) } else {
  text(weight: "bold", fill: inks.at(tone, default: black), typed(words))
}

#let cell(value) = if type(value) == str { typed(value) } else {
  toned(value.text, value.tone)
  if value.link != "" {
    let target = label(value.link)
    context link(target, text(fill: grey, " p.\u{a0}" + str(locate(target).page())))
  }
  if value.note != "" {
    if value.text != "" { linebreak() }
    text(size: 0.88em, fill: grey, typed(value.note))
  }
}

#let banner(title, words, tone, lead: "") = block(
  width: 100%,
  fill: ink(tone).lighten(92%),
  stroke: (left: 3pt + ink(tone)),
  inset: (x: 10pt, y: 8pt),
  breakable: words.len() > 1500,
  {
    text(size: 11pt, weight: "bold", fill: ink(tone), typed(title))
    if lead != "" { block(above: 8pt, text(size: 11pt, weight: "bold", typed(lead))) }
    if words != "" { block(above: 7pt, typed(words)) }
  },
)

#let facts(part) = {
  let pairs = part.pairs.filter(pair => pair.at(1) != "")
  if pairs == () { return }
  set text(size: 8pt)
  table(
    columns: if part.columns == 1 { (36mm, 1fr) } else { (36mm, 1fr, 36mm, 1fr) },
    stroke: (x, y) => (bottom: rule, top: rule),
    inset: (x: 4pt, y: 3.6pt),
    ..pairs.map(((name, value)) => (text(fill: grey, typed(name)), cell(value))).flatten(),
  )
}

#let rows(part) = {
  let count = part.widths.len()
  set text(size: 7.3pt)
  show quantity: box
  // Only a row too long for a page may be split.
  let line(row) = if row.len() == 1 and count > 1 {
    table.header(level: 2, repeat: false, table.cell(colspan: count, fill: shade, cell(row.first())))
  } else {
    let texts = row.map(value => if type(value) == str { value } else { value.text + value.note })
    let long = texts.any(words => words.len() > 400 or words.split("\n").len() > 12)
    row.map(value => table.cell(breakable: long, cell(value)))
  }
  table(
    columns: part.widths.map(width => width * 1fr),
    stroke: (x, y) => (bottom: rule),
    inset: (x: 4pt, y: 3.4pt),
    table.header(..part.headings.map(words => table.cell(fill: navy, text(fill: white, weight: "bold", words)))),
    ..part.rows.map(line).flatten(),
  )
}

#let figures(part) = for group in part.pictures.chunks(part.columns) {
  block(breakable: false, above: 9pt, below: 9pt, grid(
    columns: (1fr,) * part.columns,
    column-gutter: 5mm,
    ..group.map(picture => figure(
      if picture.data.ends-with(".svg") { image(picture.data, width: 100%) } else {
        image(picture.data, width: 100%, height: 62mm, fit: "contain")
      },
      caption: typed(picture.caption),
      gap: 4pt,
    )),
  ))
}

#let signatures(part) = block(breakable: false, above: 10pt, grid(
  columns: (1fr,) * part.lines.len(),
  column-gutter: 8mm,
  row-gutter: 5pt,
  ..part.lines.map(line => text(fill: grey, line.at(0))),
  ..part.lines.map(line => text(weight: "bold", typed(line.at(1)))),
  ..part.lines.map(line => text(size: 7.3pt, typed(line.at(2)))),
  ..part.lines.map(_ => block(width: 100%, height: 8mm, stroke: (bottom: 0.5pt))),
  ..part.lines.map(_ => text(size: 6.5pt, fill: grey, "Signature")),
))

#let marks = doc.marks.map(mark => box(
  fill: ink(mark.tone),
  inset: (x: 5pt, y: 3pt),
  text(fill: white, weight: "bold", size: 7pt, mark.text),
)).join(h(3pt))

#set document(title: doc.title + " " + doc.number, author: doc.lab)
#set text(font: data.fonts, size: 8.3pt, hyphenate: false, ligatures: false, overhang: false, cjk-latin-spacing: none)
#set par(leading: 0.55em, spacing: 0.95em)
#set page(
  paper: "a4",
  margin: (left: 20mm, right: 16mm, top: 25mm, bottom: 22mm),
  header-ascent: 5mm,
  header: block(width: 100%, stroke: (bottom: rule), inset: (bottom: 4pt), {
    set text(size: 7.3pt, fill: grey)
    grid(columns: (1fr, auto), column-gutter: 4mm, align: horizon, doc.title + " " + doc.number, marks)
  }),
  footer: block(width: 100%, stroke: (top: rule), inset: (top: 5pt), {
    set text(size: 6.5pt, fill: grey)
    grid(
      columns: (1fr, auto),
      column-gutter: 6mm,
      doc.footer,
      context text(size: 7.3pt, "Page " + str(here().page()) + " of " + str(counter(page).final().first())),
    )
  }),
  foreground: if doc.watermark != "" {
    rotate(-50deg, text(size: 78pt, weight: "bold", fill: rgb(80, 80, 110, 14), doc.watermark))
  },
)
// Headings have no numbers, which a reader would take for the clauses of the standard.
#show heading: set text(fill: navy)
#show heading.where(level: 1): set text(size: 12pt)
#show heading.where(level: 1): set block(above: 18pt, below: 9pt)
#show heading.where(level: 2): set text(size: 9.8pt)
#show heading.where(level: 2): set block(above: 14pt, below: 7pt)
#show figure.caption: set text(size: 7.3pt, fill: grey)
#set figure.caption(separator: ". ")

#grid(
  columns: (1fr, auto),
  column-gutter: 8mm,
  {
    text(size: 13pt, weight: "bold", fill: navy, typed(doc.lab))
    if doc.address != "" { block(above: 6pt, text(fill: grey, typed(doc.address))) }
    if doc.accreditation != "" { block(above: 6pt, text(size: 7.3pt, fill: grey, typed(doc.accreditation))) }
  },
  if doc.logo != none { box(width: 50mm, height: 20mm, align(right, layout(_ => {
    let tall = image(doc.logo, height: 20mm)
    if measure(tall).width > 50mm { image(doc.logo, width: 50mm) } else { tall }
  }))) },
)
#block(above: 9mm, text(size: 22pt, weight: "bold", fill: navy, doc.title))
#block(above: 10pt, below: 6mm, text(size: 11.5pt, typed(doc.subtitle)))

#for part in doc.parts {
  if part.kind == "Heading" {
    if part.new_page { pagebreak(weak: true) }
    let title = heading(level: part.level, part.text)
    if part.anchor == "" { title } else [#title#label(part.anchor)]
  } else if part.kind == "Paragraph" {
    block(text(size: if part.tone == "muted" { 7.3pt } else { 1em }, toned(part.text, part.tone)))
  } else if part.kind == "Banner" {
    banner(part.title, part.text, part.tone, lead: part.lead)
  } else if part.kind == "Facts" {
    facts(part)
  } else if part.kind == "Table" {
    rows(part)
  } else if part.kind == "Figures" {
    figures(part)
  } else if part.kind == "Signatures" {
    signatures(part)
  } else if part.kind == "Contents" {
    heading(outlined: false, "Contents")
    outline(title: none, depth: 1)
  } else {
    panic("unknown part " + part.kind)
  }
}

#if data.warning != "" { banner("Characters that could not be printed", data.warning, "doubt") }
#block(above: 14pt, width: 100%, align(center, text(weight: "bold", fill: grey, "End of report " + doc.number)))
