"""A questionnaire on the paper's five topics. The paper does not publish its items; these are our own."""

from engine.core.messages import mark

# The column's name says the topic; a final "r" marks an item worded the other way round.
QUESTIONS = {
    "cost_1": mark("A low purchase price matters to me."),
    "cost_2": mark("I want the running costs to be low."),
    "cost_3": mark("New equipment must save me money within a few years."),
    "cost_4": mark("I want to know every cost before I decide."),
    "cost_5": mark("A lower electricity bill is a strong reason for me to take part."),
    "environment_1": mark("My electricity should come from renewable sources."),
    "environment_2": mark("I want my household to cause less CO2."),
    "environment_3": mark("Equipment should be made in a way that spares the environment."),
    "environment_4": mark("It matters to me that old equipment can be recycled."),
    "technology_1": mark("I keep up with news about energy technology."),
    "technology_2": mark("I like being among the first to try a new technology."),
    "technology_3": mark("I would enjoy following my electricity use in an app."),
    "technology_4r": mark("New technology is mostly a nuisance to me."),
    "storage_1": mark("I would like to store solar power for the evening."),
    "storage_2": mark("A battery should decide by itself when it is best to charge."),
    "storage_3": mark("I want a reserve in case of a power cut."),
    "storage_4": mark("I would like to store my neighbours' spare electricity."),
    "appearance_1": mark("Solar panels must suit the look of my house."),
    "appearance_2": mark("The design of a device affects whether I buy it."),
    "appearance_3": mark("Energy equipment should not change the appearance of our streets."),
}
ANSWERS = (
    mark("Strongly disagree"),
    mark("Disagree"),
    mark("Somewhat disagree"),
    mark("Somewhat agree"),
    mark("Agree"),
    mark("Strongly agree"),
)
