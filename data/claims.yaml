# The thesis's claims, in our words, and the comparisons that test each. 07_verdict judges them.
#
# A comparison reads "MEASURE of A > B for WHERE, WHERE".
#   A > B      A's mean is the greater
#   A ~ B      they are about the same: within `claims.similar_efficiency` or `claims.similar_cost`
#   A <~ B     A's mean is at most that margin above B's
#   A/B        one comparison for each
#   A minus B  among the WHEREs: compare this difference, and not the measure itself
# The other words are the thesis's names and the levels of its factors. `base` and `top` are the
# common level of the weights in §2.7 and the highest; `least` and `most` are those nearest 0.1 and 10.
# `as_written` says why a claim cannot be tested, if its two sides turn out to be one and the same.

claims:
  # Chapter 2: the objectives
  - {section: 2.6.1, claim: "After a breakdown, C_B is the cheapest objective.",
     tests: ["cost of W_Mks/Q_Trd/Stb > C_B for breakdown"]}
  - {section: 2.6.1, claim: "After an early breakdown, the time objectives are more efficient than C_B.",
     tests: ["efficiency of W_Mks/Q_Trd > C_B for breakdown, early"]}
  - {section: 2.6.1, claim: "After a late breakdown, the time objectives are about as efficient as C_B.",
     tests: ["efficiency of W_Mks/Q_Trd ~ C_B for breakdown, late"]}
  - {section: 2.6.1, claim: "After a breakdown, Stb moves operations least.",
     tests: ["deviation of C_B/W_Mks/Q_Trd > Stb for breakdown"]}
  - {section: 2.6.2, claim: "After a cancellation, C_B is the cheapest objective.",
     tests: ["cost of W_Mks/Q_Trd/Stb > C_B for cancellation"]}
  - {section: 2.6.2, claim: "After an early cancellation, the time objectives are more efficient than C_B.",
     tests: ["efficiency of W_Mks/Q_Trd > C_B for cancellation, early"]}
  - {section: 2.6.2, claim: "After a late cancellation, the time objectives are about as efficient as C_B.",
     tests: ["efficiency of W_Mks/Q_Trd ~ C_B for cancellation, late"]}
  - {section: 2.6.2, claim: "After an early cancellation, C_B moves operations least.",
     tests: ["deviation of W_Mks/Q_Trd/Stb > C_B for cancellation, early"]}
  - {section: 2.6.3, claim: "After an early arrival, C_B is the cheapest objective.",
     tests: ["cost of W_Mks/Q_Trd/Stb > C_B for arrival, early"]}
  - {section: 2.6.3, claim: "After a late arrival, the time objectives cost about as much as C_B.",
     tests: ["cost of W_Mks/Q_Trd ~ C_B for arrival, late"]}
  - {section: 2.6.3, claim: "After a late arrival, Stb is dearer and less efficient than C_B.",
     tests: ["cost of Stb > C_B for arrival, late", "efficiency of C_B > Stb for arrival, late"]}

  # Chapter 2: the weights. The thesis calls a weight sensitive if the schedule changes with it, and
  # tables the makespan and the total deviation, so we judge by those. Its figures use cost per unit,
  # which rises with any weight by arithmetic alone.
  - {section: "2.7", claim: "Dearer expediting means less of it, and a longer makespan.",
     tests: ["units of base > top for expediting", "makespan of top > base for expediting"]}
  - {section: "2.7", claim: "A larger reward for finishing early lengthens the makespan.",
     tests: ["makespan of top > base for saving"]}
  - {section: "2.7", claim: "From {least:g} to {most:g}, lateness, holding and reallocation change little.",
     tests: ["makespan/deviation of most ~ least for lateness/holding/reallocation"]}
  - {section: 2.7.1, claim: "After a breakdown, a larger reward saves fewer units.",
     tests: ["units of base > top for saving, breakdown"]}
  - {section: 2.7.2, claim: "After a cancellation, a larger reward saves more units.",
     tests: ["units of top > base for saving, cancellation"]}
  - {section: 2.7.2, claim: "After a cancellation, the weight of extra processing hardly matters.",
     tests: ["cost of top ~ base for extra_processing, cancellation"]}
  - {section: 2.7.3, claim: "After an arrival, dearer idle time lengthens the makespan.",
     tests: ["makespan of top > base for idle, arrival"]}

  # Chapter 2's conclusions
  - {section: "2.8", claim: "Overall, C_B is the cheapest objective.",
     tests: ["cost of W_Mks/Q_Trd/Stb > C_B"]}
  - {section: "2.8", claim: "C_B saves more after early events than after late ones.",
     tests: ["cost of early > late for W_Mks/Q_Trd minus C_B",
             "cost of early > late for Stb minus C_B, breakdown/cancellation/arrival"]}
  - {section: "2.8", claim: "Overall, C_B is about as efficient as the time objectives.",
     tests: ["efficiency of W_Mks/Q_Trd ~ C_B"]}
  - {section: "2.8", claim: "Expediting and saving matter more than lateness, holding and reallocation.",
     tests: ["change_in_deviation of expediting/saving > lateness/holding/reallocation for top"]}

  # Chapter 3: the methods
  - {section: 3.4.1, claim: "After breakdowns, MFBSR is more efficient than mAOR.",
     tests: ["efficiency of MFBSR > mAOR for breakdown"],
     as_written: &same MFBSR as written equals mAOR here}
  - {section: 3.4.1, claim: "After a late breakdown, MFBSR is cheaper than mAOR.",
     tests: ["cost of mAOR > MFBSR for breakdown, late"], as_written: *same}
  - {section: 3.4.1, claim: "After an early breakdown, MFBSR is dearer than mAOR.",
     tests: ["cost of MFBSR > mAOR for breakdown, early"], as_written: *same}
  - {section: 3.4.1, claim: "After a late breakdown in a flexible shop, TR is more efficient than MFBSR.",
     tests: ["efficiency of TR > MFBSR for breakdown, late, flexible"]}
  - {section: 3.4.1, claim: "After a breakdown in a rigid shop, TR is dearer and less efficient than MFBSR.",
     tests: ["cost of TR > MFBSR for breakdown, rigid", "efficiency of MFBSR > TR for breakdown, rigid"]}
  - {section: 3.4.1, claim: "After a breakdown, TR is more efficient in a flexible shop than in a rigid one.",
     tests: ["efficiency of flexible > rigid for TR, breakdown"]}
  - {section: 3.4.2, claim: "After cancellations, MFBSR is more efficient than mAOR.",
     tests: ["efficiency of MFBSR > mAOR for cancellation"], as_written: *same}
  - {section: 3.4.2, claim: "After a late cancellation, MFBSR costs about as much as mAOR.",
     tests: ["cost of MFBSR ~ mAOR for cancellation, late"], as_written: *same}
  - {section: 3.4.2, claim: "After several early cancellations, TR is cheaper than both repairs.",
     tests: ["cost of mAOR/MFBSR > TR for cancellation, early, several"]}
  - {section: 3.4.2, claim: "After a cancellation, TR is more efficient in a flexible shop than in a rigid one.",
     tests: ["efficiency of flexible > rigid for TR, cancellation"]}
  - {section: 3.4.3, claim: "After arrivals, MFBSR is more efficient than mAOR.",
     tests: ["efficiency of MFBSR > mAOR for arrival"], as_written: *same}
  - {section: 3.4.3, claim: "After an arrival, early or late, TR is dearer than MFBSR.",
     tests: ["cost of TR > MFBSR for arrival, early/late"]}
  - {section: 3.4.3, claim: "MFBSR is more efficient than TR after early arrivals, and less after late.",
     tests: ["efficiency of MFBSR > TR for arrival, early", "efficiency of TR > MFBSR for arrival, late"]}

  # Chapter 3's conclusions. §3.4.1 and §3.4.2 make the claim on flexibility of breakdowns and of
  # cancellations apart, whatever the method. Pooled over the kinds, it would hide any reversal.
  - {section: "3.5", claim: "MFBSR's lead over mAOR in efficiency is larger after early events.",
     tests: ["efficiency of early > late for MFBSR minus mAOR"]}
  - {section: "3.5", claim: "After early events, MFBSR is cheaper than TR.",
     tests: ["cost of TR > MFBSR for early"]}
  - {section: "3.5", claim: "After late events in a flexible shop, TR is more efficient than the repairs, and dearer.",
     tests: ["efficiency/cost of TR > mAOR/MFBSR for late, flexible"]}
  - {section: "3.5", claim: "Flexibility makes rescheduling cheaper, for each method and kind of event.",
     tests: ["cost of rigid > flexible for TR/mAOR/MFBSR, breakdown/cancellation/arrival"]}
  - {section: "3.5", claim: "The repairs are less efficient in a flexible shop than in a rigid one.",
     tests: ["efficiency of rigid > flexible for mAOR/MFBSR"]}

  # Chapter 4. The thesis draws its conclusion on slack from the repairs' efficiency, so mAOR answers
  # there. It recommends MFBSR except after a late event in a flexible shop: that is `elsewhere`.
  - {section: "4", claim: "MFBSR is faster than TR.",
     tests: ["effort of TR > MFBSR"]}
  - {section: "4.1", claim: "After a breakdown, slack ({slack:.0%}) keeps more efficiency than flexibility does.",
     tests: ["efficiency of slack > flexibility for as_made/matched"]}
  - {section: "4.1", claim: "Overall, the time objectives are more efficient than C_B.",
     tests: ["efficiency of W_Mks/Q_Trd > C_B"]}
  - {section: "4.1", claim: "mAOR is cheaper than MFBSR and TR, overall and after early events.",
     tests: ["cost of MFBSR/TR > mAOR", "cost of MFBSR/TR > mAOR for early"]}
  - {section: "4.1", claim: "Late events in flexible shops aside, MFBSR is more efficient than mAOR, at a comparable cost.",
     tests: ["efficiency of MFBSR > mAOR for elsewhere", "cost of MFBSR <~ mAOR for elsewhere"]}

# The conclusions that the thesis itself puts first, by their numbers in §4.1, one comparison a line.
# Its second calls the efficiency and stability acceptable, and sets no standard, so it is not here.
conclusions:
  - {section: "1", claim: "Cost saved against W_Mks", tests: ["cost of W_Mks > C_B"]}
  - {section: "1", claim: "Cost saved against Q_Trd", tests: ["cost of Q_Trd > C_B"]}
  - {section: "1", claim: "Cost saved against Stb", tests: ["cost of Stb > C_B"]}
  - {section: "3", claim: "W_Mks's lead in efficiency", tests: ["efficiency of W_Mks > C_B"]}
  - {section: "3", claim: "Q_Trd's lead in efficiency", tests: ["efficiency of Q_Trd > C_B"]}
  - {section: "4", claim: "MFBSR's lead in efficiency", tests: ["efficiency of MFBSR > mAOR"]}
  - {section: "4", claim: "That lead, early less late",
     tests: ["efficiency of early > late for MFBSR minus mAOR"]}
  - {section: "5", claim: "Cost saved against MFBSR", tests: ["cost of MFBSR > mAOR"]}
  - {section: "5", claim: "Cost saved against TR", tests: ["cost of TR > mAOR"]}
  - {section: "6", claim: "Cost saved with TR", tests: ["cost of rigid > flexible for TR"]}
  - {section: "6", claim: "Cost saved with mAOR", tests: ["cost of rigid > flexible for mAOR"]}
  - {section: "6", claim: "Cost saved with MFBSR", tests: ["cost of rigid > flexible for MFBSR"]}
  - {section: "7", claim: "MFBSR's extra cost over mAOR, in percent",
     tests: ["cost of MFBSR <~ mAOR for elsewhere"]}
