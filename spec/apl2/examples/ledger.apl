⍝ Totals a ledger by account, with nested arrays and an operator of its own.
∇Z←KEYS(F BY)VALUES;U
  U←∪KEYS
  Z←U,[1.5]F¨(⊂[2]U∘.≡KEYS)/¨⊂VALUES
∇
∇Z←FIELDS LINE
  Z←(LINE≠',')⊂LINE
∇
ROWS←⊃FIELDS¨'rent,900' 'food,42.5' 'books,18' 'food,61' 'books,7.25'
AMOUNTS←⍎¨ROWS[;2]
TOTALS←ROWS[;1](+/BY)AMOUNTS
TOTALS[⍒TOTALS[;2];]
