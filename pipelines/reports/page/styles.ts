const TEXT = `
*{box-sizing:border-box}
body{max-width:66rem;margin:0 auto;padding:0 clamp(1rem,4vw,2.5rem) 4rem;background:var(--paper);
color:var(--ink);font:1rem/1.55 var(--sans);overflow-wrap:break-word;-webkit-text-size-adjust:100%}
h1,h2,h3,p,figure,dl,dd,ul{margin:0}
h1,h2{font-family:var(--serif);letter-spacing:-.015em;text-wrap:balance}
h1{max-width:52rem;font-size:clamp(2rem,6vw,3.25rem);line-height:1.08}
h2{font-size:1.75rem;line-height:1.2}
h3{font-size:1.0625rem;font-weight:600;line-height:1.3}
b{font-weight:600}
small{display:block;color:var(--muted);font:400 .8125rem/1.35 var(--sans)}
code,pre{font:.875em/1.6 var(--mono);overflow-wrap:anywhere}
pre{margin:1.25rem 0;padding:1rem;border-radius:6px;background:var(--wash);white-space:pre-wrap;user-select:all}
:focus-visible{outline:2px solid var(--blue);outline-offset:2px}`;

const LAYOUT = `
.masthead{display:flex;flex-wrap:wrap;justify-content:space-between;gap:0 1rem;padding:1.25rem 0 .75rem;
border-bottom:1px solid var(--rule);color:var(--muted);font-size:.8125rem}
.masthead span{min-width:0}
.masthead b{margin-right:.4em;color:var(--ink);font-weight:700}
.kicker{margin:clamp(1.75rem,5vw,3.25rem) 0 .75rem;color:var(--muted);font-weight:500}
.standfirst{max-width:46rem;margin:1.1rem 0 2rem;font:1.25rem/1.45 var(--serif)}
section{margin-top:4rem;padding-top:1rem;border-top:2px solid var(--ink)}
section>p,figcaption p{max-width:46rem;margin-top:.35rem;color:var(--muted);font-size:.9375rem}
figure{min-width:0;margin-top:2.75rem}
figcaption{margin-bottom:.9rem}
.pair{display:grid;grid-template-columns:repeat(auto-fit,minmax(min(24rem,100%),1fr));gap:0 3rem}
.notes{margin-top:1.5rem;padding:.9rem 1.1rem;border-radius:6px;background:var(--wash);font-size:.9375rem}
.notes h2{font:600 1em/1.55 var(--sans);letter-spacing:0}
.notes p{max-width:52rem;margin-top:.35rem}
.facts{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(13rem,45%),1fr));gap:1rem 1.25rem;
margin-top:1.5rem;font-size:.9375rem}
.facts dt{color:var(--muted);font-size:.8125rem}
.verdict{display:grid;grid-template-columns:4.5rem repeat(3,10.5rem) 1fr;align-items:center;gap:.4rem 1.5rem;
padding:.9rem 0;border-top:1px solid var(--rule)}
.verdict>:last-child{grid-column-end:-1;font-size:.875rem}
.verdict>:nth-child(4):last-child{grid-column-start:4}
.verdict small{margin-top:.15rem}
.verdict:last-child{border-bottom:1px solid var(--rule)}
.stat b{font-size:1.375rem;line-height:1.25;color:var(--tone,var(--ink))}
details{margin-top:.9rem}
summary{width:fit-content;color:var(--blue);font-size:.875rem;cursor:pointer}
@media (max-width:56rem){
.verdict{grid-template-columns:repeat(3,1fr);align-items:start;gap:.4rem .75rem}
.verdict>:is(:first-child,:nth-child(n):last-child){grid-column:1/-1}}
@media (max-width:44rem){
.standfirst{font-size:1.125rem}
.stat b{font-size:1.0625rem}}`;

// Radio buttons, so that arrow keys work and no script is needed.
const TABS = `
.tabs{position:relative;display:flex;flex-wrap:wrap;gap:.4rem;margin-top:1.25rem}
.tabs>input{position:absolute;opacity:0}
.tabs>label{padding:.55rem 1.1rem;border:1px solid var(--rule);border-radius:2rem;font-weight:500;cursor:pointer}
.tabs>label:hover{background:var(--wash)}
.tabs>:checked+label{border-color:var(--ink);background:var(--ink);color:var(--paper)}
.tabs>:focus-visible+label{outline:2px solid var(--blue);outline-offset:2px}
.panel{display:none;order:1;width:100%}
.tabs>:checked+label+.panel{display:block}`;

const TABLES = `
.scroll{overflow-x:auto}
table{width:100%;border-collapse:collapse;font-size:.875rem}
th,td{padding:.45rem .6rem;border-bottom:1px solid var(--rule);font-weight:400;text-align:left}
thead th{border-color:var(--muted);color:var(--muted);font-size:.8125rem;vertical-align:bottom}
tr>:first-child{position:sticky;left:0;z-index:1;padding-left:0;background:var(--paper)}
tr>:last-child{padding-right:0}
.number{text-align:right;font-variant-numeric:tabular-nums}
td.number,.name,.lettered,.unbroken{white-space:nowrap}
.name::before{content:"";display:inline-block;width:.6em;height:.6em;margin-right:.4em;border-radius:50%;
background:var(--tone)}
.stretch{width:60%;min-width:3.5rem}
table:has(th.stretch~th.stretch) .stretch{width:22%;min-width:2.5rem}
table:has(.stretch) tbody th{width:20%;white-space:nowrap}
th.number:has(+.stretch){white-space:nowrap}
.prose{min-width:13rem}
.cell-label{display:none}
@media screen and (max-width:44rem){
table{font-size:.8125rem}
th,td{padding-inline:.35rem}
.stacked tr{display:flex;flex-wrap:wrap;padding:.45rem 0;border-bottom:1px solid var(--rule)}
.stacked tr>*{flex:1;padding:.1rem .3rem .1rem 0;border:0;font-size:.75rem;text-align:left}
.stacked tr>:first-child{flex-basis:100%;font-size:.875rem;font-weight:600}
.stacked .prose{flex-basis:100%;color:var(--muted)}
.stacked .cell-label{display:block;font-size:.6875rem}
.stacked thead :is(th:first-child,.prose),.stacked:has(.cell-label) thead{display:none}}`;

const CHARTS = `
svg{display:block;overflow:visible}
svg text{fill:var(--muted);font-size:12px;font-variant-numeric:tabular-nums}
svg line{stroke:var(--rule)}
svg .reference{stroke:var(--muted)}
.chart{display:flex;margin-top:.9rem;padding-bottom:1.75rem;container-type:inline-size}
.chart>:first-child{flex:none;text-anchor:end}
.chart>:last-child{flex:1;min-width:0}
.ticks{text-anchor:middle}
.ticks.few{display:none}
@container (max-width:40rem){.ticks.few{display:inline}.ticks.many{display:none}}
.line{fill:none;stroke:var(--tone);stroke-width:1.6;stroke-linejoin:round;stroke-linecap:round;
vector-effect:non-scaling-stroke}
.line.fine{stroke-width:.9}
.band{fill:var(--tone);opacity:.18}
.columns{fill:var(--tone);opacity:.5}
.shade{fill:var(--grey);opacity:.14}
.scale{display:flex;justify-content:space-between;gap:.5rem;font-size:.75rem;white-space:nowrap}
.gauge{width:0;min-width:calc(100% - 10px);margin:0 5px}
.gauge .stem{stroke:var(--tone);stroke-width:3}
.gauge circle,.share{fill:var(--tone)}
.share{display:inline-block;width:clamp(2rem,10vw,7rem);height:.6rem;margin-right:.5rem;background:var(--wash)}
@media (max-width:44rem){.share{display:block;width:90%;height:.3rem}}
.learned{fill:var(--grey);opacity:.3}
.scored{fill:var(--ink)}
.split{margin:.3rem 0}
.pair+.scroll{margin-top:1.25rem}
.legend{display:flex;flex-wrap:wrap;gap:.1rem .8rem;font-size:.8125rem}
.legend svg{display:inline-block;margin-right:.35em}
.chart+.scroll{margin-top:1rem}
.chart-title{margin-top:1.1rem;font-size:.8125rem;font-weight:600}`;

const PRINT = `
@media print{
:root{--paper:#fff;font-size:12px;print-color-adjust:exact}
body{max-width:none;padding:0 1rem}
figure,tr,.verdict,.notes,.facts{break-inside:avoid}
h2,section>p{break-after:avoid}
.tabs,.panel{display:block}
.tabs>input,summary{display:none}
.tabs>label,.tabs>:checked+label{display:block;margin-top:2rem;padding:0;border:0;background:none;
color:var(--ink);font:700 1.75rem var(--serif);break-after:avoid}
.tabs>label:not(:first-of-type){break-before:page}
::details-content{content-visibility:visible}
.scroll{overflow:visible}}`;

export const STYLES = [TEXT, LAYOUT, TABS, TABLES, CHARTS, PRINT].join('');
