#!/usr/bin/env aplomb
⍝ Times the kernels on a square matrix of floats, each against a plain copy of it in memory.
⍝   aplomb benchmark.apl [SIDE [MILLISECONDS]]

given←⊃∘⌽∘⎕VFI¨⎕ARG
side patience←2↑(∊given),(≢given)↓1000 300

M←?side side⍴0
amounts←?side⍴side

⍝ Milliseconds for one call: the calls are doubled until they take long enough to measure.
Time←{
    ⍺←1
    start←⎕AI[3]
    _←(M⊣⍺⍺)⍣⍺⊢M
    elapsed←⎕AI[3]-start
    elapsed≥patience:elapsed÷⍺
    (2×⍺)∇ ⍵
}

⍝ A change to an array with two owners copies it first, on one thread.
Copy←{copy←⍵ ⋄ copy[1;1]←0.5 ⋄ copy}
copying←Copy Time 0

Report←{
    time←⍺⍺ Time 0
    (28↑⍵),(9 3⍕time),' ms',(8 2⍕time÷copying),'×'
}

'kernel                           time   of a copy'
Copy Report 'copy'
{1⌽⍵} Report 'rotate (a view)'
{Copy 1⊖⍵} Report 'rotate, then copy'
{amounts⌽⍵} Report 'an amount for each row'
{0+amounts⊖⍵} Report 'an amount for each column'
{0+⍉⍵} Report 'transpose'
{0.5×⍵+1⌽⍵} Report 'smooth: 2 terms'
{0.25×(1⌽⍵)+(¯1⌽⍵)+(1⊖⍵)+¯1⊖⍵} Report 'heat: 4 terms'
{+/,⍵×1⌽⍵} Report 'sum of a product'
{+⌿⍵} Report 'column sums'
