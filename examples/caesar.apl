#!/usr/bin/env aplomb
⍝ A Caesar cipher as a filter: each letter moves SHIFT places along the alphabet.
⍝   echo Hello | aplomb caesar.apl [SHIFT]

shift←⊃(∊{⊃⌽⎕VFI'¯'@('-'∘=)⍵}¨⎕ARG),13

alphabets←[⎕A ⋄ ⎕C ⎕A]
plain cipher←,¨alphabets(shift⌽alphabets)
Encipher←{cipher[plain⍳⍵]}@{⍵∊plain}

⍝ Reading past the last line is error 1005.
:Trap 1005
    :Repeat
        ⎕←Encipher ⍞
    :EndRepeat
:EndTrap
