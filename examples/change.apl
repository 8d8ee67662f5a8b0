#!/usr/bin/env aplomb
⍝ The change from each row of a table to the next, in per cent. Its first column names the rows, as months do.
⍝   aplomb change.apl FILE.csv

'name a CSV file with a header'⎕SIGNAL(0=≢⎕ARG)/11
columns←≢⊃⌽⎕CSV(⊃⎕ARG)⍬ 1 1
table header←⎕CSV(⊃⎕ARG)⍬(1,2⍴⍨columns-1)1
amounts←0 1↓table

⍝ Rotating down by one puts each row beside the one before it. The first has none, so it is dropped.
before←¯1⊖amounts
change←100×(1↓amounts-before)÷1↓before

report←(1↓table[;1]),10÷⍨⌊0.5+10×change
:For line :In report header ⎕CSV'' 'N'
    ⎕←line
:EndFor
