⍝ Newton's method as an operator, repeated until nothing changes.
slope←{((⍺⍺ ⍵+h)-⍺⍺ ⍵-h)÷2×h←1E¯6}
newton←{
  f←⍺⍺
  {⍵-(f ⍵)÷f slope ⍵}⍣=⍵
}
{¯2+⍵×⍵}newton 1
(⊢-2∘○)newton 1
