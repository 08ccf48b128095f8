/** What a result rests on: its `explanation`. A state without a result has only its `basis`, which says why. */
export const explain = ({ explanation, basis }) =>
  explanation ?? { inputs: [], remarks: basis ? [basis] : [], rule: null, uncalibrated: false };
