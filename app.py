from flowbatch.ui import navigation

navigation.run()
