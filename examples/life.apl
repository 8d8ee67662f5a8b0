#!/usr/bin/env aplomb
⍝ Conway's Life on a torus, drawn in the terminal.
⍝   aplomb life.apl [GENERATIONS [SECONDS]]
⍝ With 0 seconds between generations they are listed, not animated.

given←⊃∘⌽∘⎕VFI¨⎕ARG
generations pause←2↑(∊given),(≢given)↓60 0.08

⍝ The nine rotations of the board add up to the count of each neighbourhood.
Life←{⊃1 ⍵∨.∧3 4=+/,¯1 0 1∘.⊖¯1 0 1∘.⌽⊂⍵}

Draw←{
    cells←2/' █'[1+⍵]
    rule←(⊃⌽⍴cells)⍴'─'
    ('┌',rule,'┐')⍪('│',cells,'│')⍪'└',rule,'┘'
}

board←¯1⊖¯1⌽12 24↑[0 1 0 ⋄ 0 0 1 ⋄ 1 1 1]
Draw board
:For generation :In ⍳generations
    board←Life board
    :If pause>0
        ⎕DL pause
        ⍞←(⎕UCS 27),'[',(⍕2+≢board),'A'  ⍝ the cursor goes back to the top
    :EndIf
    Draw board
:EndFor
