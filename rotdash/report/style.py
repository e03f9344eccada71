"""How an answer looks, on a light or a dark page and on paper."""

STYLE = """
.answer { font-size: 0.9rem; line-height: 1.45; overflow-wrap: anywhere; font-variant-ligatures: none }
.answer p, .answer ul { margin: 8px 0; max-width: 62em }
.answer h3 { margin: 22px 0 4px; font-size: 1rem; font-weight: 600 }
.answer .hint { font-size: 0.8rem; opacity: 0.75 }
.answer .verdicts { max-width: 62em; margin: 8px 0; background: #8881 }
.answer .verdict { max-width: none; margin: 0; padding: 8px 12px; border-left: 4px solid #D55E00;
                   font-size: 1rem }
.answer .verdict + .verdict { padding-top: 2px; font-size: inherit }
.answer .verdict:is([data-grade=good], [data-grade=given], [data-grade=inferred]) { border-color: #009E73 }
.answer .verdict:is([data-grade=fair], [data-grade=unproven], [data-grade="runs only"]) {
  border-color: #E69F00 }
.answer .warnings { padding: 0; list-style: none }
.answer .warnings li { margin: 6px 0; padding: 2px 12px; border-left: 4px solid #E69F00 }
.answer .figure b { font-size: 1.3rem; font-weight: 500 }
.answer .beside { display: grid; gap: 8px 28px; margin: 12px 0;
                  grid-template-columns: repeat(auto-fit, minmax(max(40%, min(100%, 320px)), 1fr)) }
.answer .beside > div { min-width: 0 }
.answer .profiler { display: grid; gap: 10px 14px;
                    grid-template-columns: repeat(auto-fill, minmax(215px, 1fr)) }
.answer figure { position: relative; margin: 0; min-width: 0; break-inside: avoid }
.answer .beside figure { max-width: 600px }
.answer figcaption { font-size: 0.85rem; font-weight: 600 }
.answer figcaption label { display: flex; gap: 8px; align-items: center; justify-content: space-between }
.answer figcaption label span { line-height: 1.15 }
.answer .profiler figure { align-self: end }
.answer figcaption label:has(.value) { display: block }
.answer figcaption .value { display: inline-block; vertical-align: top; font-weight: 400 }
.answer figcaption span:has(+ .value) { margin-right: 0.4em }
.answer figure svg { display: block; width: 100% }
.answer .scroll { overflow-x: auto; margin: 8px 0 }
.answer table { border-collapse: collapse; font-size: 0.85rem; font-variant-numeric: tabular-nums }
.answer th, .answer td { padding: 3px 16px 3px 0; text-align: left; overflow-wrap: break-word }
.answer th { font-weight: 600 }
.answer tr { border-bottom: 1px solid #8884; break-inside: avoid }
.answer .numbers { width: 100%; max-width: 720px }
.answer .numbers :is(td, th):not(:first-child) { padding: 3px 0 3px 16px; text-align: right;
                                                 white-space: nowrap }
.answer .numbers td:first-child { min-width: 5.5em; overflow-wrap: anywhere }
.answer .several { display: grid; gap: 8px 20px;
                   grid-template-columns: repeat(auto-fill, minmax(290px, 1fr)) }
.answer .outputs { max-height: 70vh; overflow-y: auto }
.answer .outputs table { max-width: none }
.answer .outputs th { position: sticky; top: 0; z-index: 1; vertical-align: bottom; background: Canvas }
.answer .outputs .numbers :is(td, th):not(:first-child) { padding: 3px 8px }
.answer .outputs .numbers th:not(:first-child) { white-space: normal }
.answer .outputs td:first-child { min-width: 10em }
.answer .map { break-inside: auto }
@media print { .answer .outputs { max-height: none; overflow: visible } }
.answer .wide td { white-space: nowrap }
.answer details { margin: 8px 0 }
.answer summary { cursor: pointer }
.answer pre { margin: 8px 0; padding: 10px 12px; background: #8881; font-size: 0.8rem; white-space: pre-wrap }
"""
