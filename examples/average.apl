#!/usr/bin/env aplomb
⍝ The moving average of the numbers in a file, one to a line.
⍝   aplomb average.apl FILE [WINDOW]

'name a file of numbers, and perhaps a window' ⎕SIGNAL(0=≢⎕ARG)/11
window←⊃(∊⊃∘⌽∘⎕VFI¨1↓⎕ARG),3

text←⊃⎕NGET⊃⎕ARG
valid numbers←⎕VFI ' '@{⍵∊⎕UCS 9 10}'¯'@('-'∘=)text
('word ',(⍕valid⍳0),' of the file is not a number')⎕SIGNAL(0∊valid)/11

6 2⍕⍪(window+/numbers)÷window
