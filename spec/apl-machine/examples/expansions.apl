⍝ While ⎕DUMP is 1, the E-machine lists its code before it runs it. At 2 it dumps its registers too.
M←2 3⍴3 1 4 1 5 9
V←10 20 30
P←3 1
⎕DUMP←1
'AN INNER PRODUCT IS A SEGMENT THAT MIT RUNS IN ONE MORE LOOP:'
M+.×V
'SUBSCRIPTS GO INTO A PSEUDO-ITERATION STACK OF XT ENTRIES:'
M[;P]
