⍝ The roots of a polynomial by the method of Durand and Kerner, in complex numbers.
∇Z←ROOTS C;N;TURNS;GAPS
  N←¯1+≢C
  Z←0.4J0.9*⍳N
  TURNS←50
NEXT:GAPS←×/(Z∘.-Z)+∘.=⍨⍳N
  Z←Z-(Z⊥¨⊂C÷↑C)÷GAPS
  →(0<TURNS←TURNS-1)/NEXT
∇
R←(1 0J1+.×⌊0.5+1000×9 11∘.○ROOTS 1 ¯3 7 ¯5)÷1000
R[⍋11○R]
