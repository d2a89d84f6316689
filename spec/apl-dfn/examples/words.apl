⍝ The commonest words of a text, with a train and the key operator.
words←' '∘(≠⊆⊢)
counted←{⍺,≢⍵}⌸
top←{
  ⍺←3
  ⍺↑⍵[⍒⍵[;2];]
}
top counted words 'the sea and the sky and the land and a boat on the sea'
