#!/usr/bin/env aplomb
⍝ Heat spreading from a hot square on a plate whose edges join.
⍝   aplomb heat.apl [STEPS]

steps←⊃(∊⊃∘⌽∘⎕VFI¨⎕ARG),30

⍝ Each cell keeps a fifth of its heat, and gives a fifth to each neighbour.
Spread←{0.2×⍵+(1⌽⍵)+(¯1⌽⍵)+(1⊖⍵)+¯1⊖⍵}

plate←¯8 ¯14 ⎕ROT 20 32↑4 4⍴100
plate←Spread⍣steps⊢plate
hottest←⌈/,plate

shades←' .:-=+*#%@'
2/shades[1+⌊9×plate÷hottest]
'after ',(⍕steps),' steps: total',(0⍕+/,plate),', hottest',1⍕hottest
