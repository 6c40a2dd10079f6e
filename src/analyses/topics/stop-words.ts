/** English function words, which say nothing of a document's subject. */

export const ENGLISH_STOP_WORDS: readonly string[] = `
  a about above across after again against ago all almost along already also although always am among an and another
  any anyone anything are aren't around as at be because been before behind being below beside between beyond both but
  by can can't cannot could couldn't did didn't do does doesn't doing don't down during each either else enough even
  ever every everyone everything few for from further had hadn't has hasn't have haven't having he he'd he'll her here
  hers herself him himself his how however i i'd i'll i'm i've if in inside into is isn't it its itself just least less
  many may me might more most much must my myself near neither never no none nor not nothing now of off often on once
  only onto or other others our ours ourselves out over own per perhaps quite rather same several shall she she'd
  she'll should shouldn't since so some someone something sometimes soon still such than that the their theirs them
  themselves then there therefore these they they'd they'll they're they've this those though through throughout thus
  to together too toward towards under unless until up upon us very via was wasn't we we'd we'll we're we've were
  weren't what whatever when whenever where whereas whether which while who whom whose why will with within without
  won't would wouldn't yet you you'd you'll you're you've your yours yourself yourselves`
  .trim()
  .split(/\s+/);
